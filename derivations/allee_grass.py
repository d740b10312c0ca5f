"""Shi, Liu, Wei, Ma and Jiang: edible grass with an Allee effect, and a poisonous weed that spreads from next door."""

from sympy import Eq, Equivalent, Rational, pi, sin, symbols

import weedsym as ws

x, y, t = symbols("x y t")
r1, r2, K1, K2, alpha, beta, mu, A, c = symbols("r1 r2 K1 K2 alpha beta mu A c")
v1, v2 = symbols("v1 v2")  # V/V1 and V/V2: the share of each plant's water that the other can reach.
y_j = symbols("y_j")  # The weed's density next door, for which the paper gives no value.
lambda1 = symbols("lambda1")  # The grass's use of the water. The weed's is 1 - lambda1.

allee = 1 - (A + c) / (x + c)
delta1, delta2 = alpha * (1 - lambda1) * v1 / r1, beta * lambda1 * v2 / r2
rates = {  # (2)
    x: r1 * x * ((1 - x / K1) * allee - delta1 * y),
    y: r2 * y * (1 - y / K2 - delta2 * x) + mu * (y_j - y),
}
domain = ["r1, r2, K1, K2, alpha, beta, mu, c > 0", "0 < v1, v2 <= 1", "A + c >= 0"]
values = {r1: 0.4, r2: 0.8, mu: 0.25, A: 0.35, c: 0.15, K1: 1.2, K2: 1.5, alpha: 0.4, beta: 0.8, v1: 0.2, v2: 0.2}

steady = ws.Flow(rates, [*domain, "0 < lambda1 < 1", "y_j > 0"], {**values, lambda1: 0.5})
forced_rates = {state: rate.subs(lambda1, sin(t) ** 2) for state, rate in rates.items()}
seasonal = ws.Flow(forced_rates, [*domain, "y_j >= 0"], values, time=t)

paper = ws.Paper("Invasion and diffusion of poisonous weeds with an Allee effect", steady)

# Section I: the Allee factor.

paper.formula("No Allee effect", 1, allee, given={A: -c})
paper.statement("Below the threshold", allee < 0, given=x < A)
paper.statement("Above the threshold", allee > 0, given=x > A)

# Section II: bounds and persistence.

I = mu * y_j
y_bar = K2 / (mu * K2 + 1) + I

paper.statement("Quadrant", ws.stays_nonnegative(steady))
paper.statement("Grass comparison", rates[x] <= r1 * x * (1 - x / K1), given=x <= K1)
paper.statement(
    "Grass comparison, above K1",
    rates[x] <= r1 * x * (1 - x / K1),
    given=[x > K1, A < K1],
    expect="refuted",
    note="The Allee factor slows a decline as well as a rise. The bound that follows is true all the same.",
)
paper.statement("Grass bound", ws.ultimately_bounded(steady, {x: K1}), given=A < K1)
paper.formula(
    "Diffusion step",
    r2 * y * (1 - (1 / K2 + mu) * y - delta2 * x) + I,
    rates[y],
    expect="refuted",
    note="The loss by diffusion has moved inside the bracket. I is not defined, and is taken to be the inflow.",
)
paper.statement("Weed bound", ws.ultimately_bounded(steady, {y: y_bar}), expect="refuted")
paper.statement(
    "Weed bound, at y_j = 1.5",
    ws.ultimately_bounded(steady, {y: y_bar}),
    given={**steady.values, y_j: 1.5},
    expect="refuted",
)
paper.statement(
    "Grass comparison, from below",
    rates[x] >= r1 * x * ((1 - x / K1) * allee.subs(x, K1) - delta1 * y_bar),
    given=[x <= K1, y <= y_bar, A < K1],
    expect="refuted",
    note="The Allee factor is largest at K1, so its value there is no lower bound.",
)

x_low = K1 * (K1 + c) / (A - K1) * (1 - (A + c) / (K1 + c) - delta1 * y_bar)
y_low = K2 / (mu * K2 + r2) * (r2 - r2 * delta2 * K1) + I
paper.statement(
    "Theorem 1",
    ws.persistent(steady),
    given=[x_low > 0, y_low > 0, A > 0, A < K1],
    expect="refuted",
    conclusion=True,
    note="Grass that starts below A dies out, even where both conditions hold.",
)

# Section III: simulations, with lambda1 = sin(t)^2 and lambda2 = cos(t)^2.

start = {x: 0.6, y: 0.7}
tried = {y_j: [0, 0.5, 1, 1.5, 2, 2.5, 3]}
without_allee = ws.orbit(seasonal.at({A: -0.15, c: 0.15}), start, trying=tried)
with_allee = ws.orbit(seasonal, start, trying=tried)

paper.statement("Figure I", without_allee.cycles(pi), conclusion=True)
paper.statement("Figure I, coexistence", ~without_allee.tends_to({x: 0}))
paper.statement("Figure II", with_allee.tends_to({x: 0}), expect="undecided", conclusion=True)
paper.statement(
    "Figure II, time 20",
    ws.orbit(seasonal, start, trying={y_j: [0, 1.5, 3, 10]}).satisfies(x < 0.01, at=20),
    expect="undecided",
    note="Extinct is read as below 0.01. That needs several times the carrying capacity of weed next door.",
)
paper.statement(
    "Figure IV",
    with_allee.tends_to({x: 0, y: K2}),
    expect="refuted",
    note="Read as y = K2. Without grass, the weed rests at K2 only if y_j = K2, and there the grass survives.",
)
paper.statement(
    "Figure VI, in continuous time",
    ws.orbit(seasonal, start, trying={y_j: [1.5, 3], r1: [1.5, 2]}).tends_to({x: 0}),
    expect="refuted",
    note="The grass is said to die out once r1 passes 1.4. That may be so in the paper's unstated discretisation.",
)

# Beyond the paper: constant use of the water.

mean = ws.averaged(seasonal)
paper.formula("Averaged model", list(rates.values()), list(mean.rhs.values()), given={lambda1: Rational(1, 2)})

weed_alone = ws.equilibria(steady).having(y)  # The grass is never alone, since weed keeps arriving.
paper.formula("Weed alone", mu * (y - y_j).subs(weed_alone.point), (r2 * y * (1 - y / K2)).subs(weed_alone.point))
paper.statement("Weed alone: at K2", Equivalent(Eq(weed_alone.point[y], K2), Eq(y_j, K2)))
paper.statement("Weed alone: stability", weed_alone.criteria, given=A > 0)

with_grass = [item for item in ws.equilibria(steady.at({**steady.values, y_j: 1.5})) if item.point[x] != 0]
sparse, dense = sorted(with_grass, key=lambda item: float(item.point[x]))
paper.statement("Coexistence at y_j = 1.5", [dense.stable, ~sparse.stable], note="A saddle parts it from extinction.")

# The paper's figures, redrawn in continuous time. It gives no y_j, so each caption does.

no_allee = {A: -0.15, c: 0.15}
paper.figure(
    "Figure I",
    lambda: ws.plots.time_series(seasonal, values={**no_allee, y_j: 1.5}, start=start, until=60),
    [
        "Grass and weed without the Allee effect, ",
        Eq(A, -c),
        ", from (0.6, 0.7) at Section III's values. They settle to a cycle of period π. The paper gives no ",
        y_j,
        "; here it is 1.5.",
    ],
)
paper.figure(
    "Figure II",
    lambda: ws.plots.time_series(seasonal, values={y_j: [1.5, 3]}, start=start, until=100),
    ["The same with the Allee effect. The grass survives if ", y_j, " is 1.5. At 3 it dies, but long after time 20."],
)
paper.figure(
    "Figure III",
    lambda: ws.plots.phase_portrait(
        seasonal, values={**no_allee, y_j: 1.5}, start=start, until=150, limits={x: (0.5, 1.2), y: (0.6, 1.6)}
    ),
    ["The orbit of Figure I in the plane: no Allee effect, and ", y_j, " = 1.5."],
)
paper.figure(
    "Figure IV",
    lambda: ws.plots.phase_portrait(seasonal, values={y_j: 3}, start=start, until=150, limits={y: (0.6, 1.9)}),
    ["The orbit of Figure II at ", y_j, " = 3. The grass dies out, and the weed ends above ", K2, " = 1.5."],
)

rates_tried = [step / 10 for step in range(1, 21)]
paper.figure(
    "Figure V",
    lambda: ws.plots.bifurcation(seasonal, r1, rates_tried, values={**no_allee, y_j: 1.5}, start=start, until=120),
    [
        "The peaks and troughs of the grass from time 90 to 120, with no Allee effect and ",
        y_j,
        " = 1.5. In continuous time the cycle only moves: it does not split.",
    ],
)
paper.figure(
    "Figure VI",
    lambda: ws.plots.bifurcation(seasonal, r1, rates_tried, values={y_j: 1.5}, start=start, until=300),
    [
        "The same with the Allee effect, from time 225 to 300. Of the values tried, the grass dies out where ",
        r1,
        " is 0.3 or less, and not past 1.4 as the paper has it.",
    ],
)
