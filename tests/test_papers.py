"""The bundled derivations against verdicts from a separate computation, and with slips put in."""

import random
import runpy
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from unittest.mock import patch

import pytest
import sympy as sp

import weedsym as ws

DERIVATIONS = Path(__file__).parents[1] / "derivations"
VERDICTS = {
    "single_weed": {
        "confirmed": "2.6; 3.6; 3.9; 3.10; 3.11; 3.15; 3.17; Proposition 3.1; 3.26; 3.27; 3.29; Figure 4.2",
        "refuted": "3.12; Not globally stable",
        "illegible": "3.23",
    },
    "bush_mint": {
        "confirmed": "12; 15; 16; 17; 18; Theorem 1; 27; 32; Theorem 2; Table 1; 39; Stable at the values",
        "refuted": "11; 14; Stable stage distribution; 19; 22; 33; 34; 35; 40; Eigenvalues; R0; 41; 42; 43; 44; "
        "Appendix",
    },
}


@cache
def derivation(name):
    """The file's global names, and the arguments of each of its calls to `Paper.formula`."""
    with patch.object(ws.Paper, "formula", autospec=True, side_effect=ws.Paper.formula) as formula:
        names = runpy.run_path(str(DERIVATIONS / f"{name}.py"))
    return names, formula.call_args_list


@cache
def results(name):
    return {result.label: result for result in derivation(name)[0]["paper"].check()}


@pytest.mark.parametrize("name", VERDICTS)
def test_verdicts_match_the_separate_computation(name):
    wanted = {label: verdict for verdict, labels in VERDICTS[name].items() for label in labels.split("; ")}
    assert {label: results(name)[label].verdict for label in wanted} == wanted


@pytest.mark.parametrize("name", VERDICTS)
def test_every_verdict_is_as_expected_and_has_its_grounds(name):
    for result in results(name).values():
        assert result.as_expected and result.evidence, result
        assert (result.witness is not None) == (result.verdict == "refuted"), result
        assert result.verdict != "refuted" or (result.diagnosis and "\n" not in result.diagnosis), result


@pytest.mark.parametrize(
    ("label", "phrases"),
    [
        ("11", ["Entry (1,2)", "lacks a factor d", "Entry (2,2)", "e^2 stands for d*e"]),
        ("14", ["Entry (3,3) should be 1."]),
        ("33", ["Entry (1,2)", "Entry (2,2)"]),
        ("34", ["Entry (2,2)"]),
        ("40", ["should be 0, not 13.96"]),
        ("Eigenvalues", ["1.65586", "-0.84836", "follows correctly from (39)"]),
        ("R0", ["7.29748"]),
        ("41", ["125.844", "13.76"]),
        ("42", ["18493.2", "10 times too small"]),
        ("43", ["1.449", "-0.557"]),
        ("44", ["-0.086224", "-0.900103"]),
        ("Appendix", ["wrong sign"]),
    ],
)
def test_bush_mint_diagnoses(label, phrases):
    diagnosis = results("bush_mint")[label].diagnosis
    assert [phrase for phrase in phrases if phrase not in diagnosis] == [], diagnosis


def test_global_stability_comes_with_its_argument():
    assert "Lyapunov" in results("bush_mint")["Theorem 1"].evidence
    assert "no 2-cycle" in results("single_weed")["Not globally stable"].diagnosis


def test_truncation_is_told_from_rounding():
    assert "truncated, not rounded" in results("bush_mint")["39"].evidence
    assert "1 truncated, 3 rounded" in results("bush_mint")["Table 1"].evidence


def test_single_weed_at_its_values():
    weed = derivation("single_weed")[0]["weed"]
    _, infested = ws.equilibria(weed.at(weed.values))
    assert (infested.point["N"], infested.jacobian[0, 0], infested.stable) == (120, sp.Rational(29, 35), True)


def test_bush_mint_at_its_values():
    mint = derivation("bush_mint")[0]["mint"]
    fixed = mint.at(mint.values)
    extinct, infested = ws.equilibria(fixed)
    assert [*map(float, infested.point.values())] == pytest.approx([2578.59, 61.274, 7.9915], rel=1e-5)
    assert (extinct.stable, infested.stable) == (False, True)
    assert float(ws.r0(fixed).value) == pytest.approx(7.29748, rel=1e-6)
    stages = ws.growth(fixed).stable_stages
    assert [float(share / stages[2]) for share in stages] == pytest.approx([28.555, 3.124, 1], rel=2e-4)


def entries(side):
    side = [*side.values()] if isinstance(side, Mapping) else side
    return [side] if isinstance(side, sp.Expr) and not side.is_Matrix else list(sp.Matrix(side))


def slipped(entry, chance, parameters):
    """The entry with one sign, factor, symbol or number wrong."""
    letters = sorted(entry.free_symbols & set(parameters), key=str)
    if not letters:
        return entry + 1
    letter = chance.choice(letters)
    other = chance.choice([parameter for parameter in parameters if parameter != letter])
    return chance.choice(
        [
            -entry,
            entry * (1 + other),
            entry.subs(letter, other),
            entry.subs(letter, 2 * letter),
            entry + sp.Rational(1, 10**9),
        ]
    )


def at(expression, witness):
    return expression.subs({symbol: witness[symbol] for symbol in expression.free_symbols})


@pytest.mark.parametrize("name", VERDICTS)
def test_a_slip_in_any_confirmed_formula_is_refuted_with_a_witness_that_substitution_verifies(name):
    calls = [call for call in derivation(name)[1] if call.kwargs.get("expect", "confirmed") == "confirmed"]
    assert len(calls) >= 15
    for call in calls:
        original, label, printed, derived = call.args
        model, given, chance = original.model, call.kwargs.get("given", {}), random.Random(label)
        printed, derived = entries(printed), entries(derived)
        place = chance.choice([index for index, entry in enumerate(printed) if entry != 0])
        right = printed[place]
        while sp.cancel((printed[place] - right).subs(given)) == 0:
            printed[place] = slipped(right, chance, model.parameters)
        extra = sp.Tuple(*printed, *derived, *given, *given.values()).free_symbols
        paper = ws.Paper(label, model, symbols=[symbol for symbol in extra if type(symbol) is sp.Symbol])
        paper.formula(label, printed, derived, given=given)
        (result,) = paper.check()
        assert result.verdict == "refuted", (result, printed[place])
        assert abs(sp.N(at(printed[place] - derived[place], result.witness), 40)) > 1e-20, result
        assert all(at(condition, result.witness) for condition in model.domain), result
        assert all(at(symbol - value, result.witness) == 0 for symbol, value in given.items()), result


def test_the_page_of_findings_is_fresh():
    section = runpy.run_path(str(DERIVATIONS.parent / "docs" / "findings.py"))["section"]
    page = (DERIVATIONS.parent / "docs" / "findings.md").read_text(encoding="utf-8")
    for name in VERDICTS:
        assert section(name, derivation(name)[0]["paper"].title, [*results(name).values()]) in page
