"""The characters beyond ASCII that TeX's own mathematics fonts can set."""

import unicodedata


def _commands(characters: str, names: str) -> dict[str, str]:
    return {character: f"\\{name}" for character, name in zip(characters, names.split(), strict=True)}


GREEK = _commands(
    "αβγδϵεζηθϑικλμνξπϖρϱσςτυϕφχψωΓΔΘΛΞΠΣΥΦΨΩ",
    "alpha beta gamma delta epsilon varepsilon zeta eta theta vartheta iota kappa lambda mu nu xi pi varpi rho varrho "
    "sigma varsigma tau upsilon phi varphi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega",
)
SIGNS = _commands(
    "≤≥⩽⩾≠≈≡∼≃≅∝≪≫∈∉⊂⊆⊃∪∩∧∨¬∀∃∅±∓×÷·⋅∙•∗⋆∘→←↔⇒⇐⇔⟹⟺↦↑↓∞∂∇√∑∏∫ℓ†‡⟨⟩✓✗§¶£‖",
    "leq geq leqslant geqslant neq approx equiv sim simeq cong propto ll gg in notin subset subseteq supset cup cap "
    "wedge vee neg forall exists emptyset pm mp times div cdot cdot cdot bullet ast star circ to leftarrow "
    "leftrightarrow Rightarrow Leftarrow Leftrightarrow Rightarrow Leftrightarrow mapsto uparrow downarrow infty "
    "partial nabla surd Sigma Pi smallint ell dagger ddagger langle rangle checkmark times S P pounds Vert",
) | {"−": "-", "°": r"{}^{\circ}", "′": r"{}^{\prime}", "″": r"{}^{\prime\prime}", "ℛ": r"\mathcal{R}"}
SIGNS |= {sign: rf"\mathbb{{{letter}}}" for sign, letter in zip("ℝℕℤℚℂ", "RNZQC", strict=True)}
# Greek letters that TeX takes from the Latin alphabet.
LOOKALIKES = dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True))
MATH_ACCENTS = _commands(
    "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030c",
    "grave acute hat tilde bar breve dot ddot mathring check",
)


def clusters(text: str) -> list[tuple[str, str]]:
    """Each character with the accents that sit on it."""
    found: list[tuple[str, str]] = []
    for character in unicodedata.normalize("NFC", text):
        letter, *marks = list(unicodedata.normalize("NFD", character))
        if found and unicodedata.combining(character):
            found[-1] = (found[-1][0], found[-1][1] + character)
        elif letter.isalpha() and all(map(unicodedata.combining, marks)):
            found.append((letter, "".join(marks)))
        else:
            found.append((character, ""))
    return found


def code_points(characters: str) -> str:
    """What stands for characters that no font has."""
    return "".join(f"[U+{ord(character):04X}]" for character in unicodedata.normalize("NFC", characters))
