"""The weighted total-variation prox on chains: min_x ½ Σ (x_i − y_i)² + Σ w_i |x_(i+1) − x_i|.

Both kernels take sixteen chains side by side, as arrays of shape (n, 16) with ``w[n − 1] = 0``.
They write the dual p_i = Σ_(j≤i) (x_j − y_j), which lies in [−w_i, w_i] and has the sign of the
jump wherever x jumps, and those signs g. The solution is x_i = y_i + p_i − p_(i−1).
"""

import numpy as np

from chaincut.compiled.jit import Doubles, Floats, inline
from chaincut.compiled.lanes import (
    WIDTH,
    absolute,
    largest,
    load,
    maximum,
    minimum,
    spread,
    store,
    where,
)


@inline
def active_set_step(y: Floats, w: Floats, g: Floats, p: Floats, counts: Floats) -> bool:
    """Solve as if x jumped just where `g` says, then correct `g`. True if `g` was right.

    No branch depends on the data. The duals are feasible even while `g` is wrong.
    """
    n = len(y)
    store(g, (n - 1,), spread(1))
    running, count = spread(0), spread(0)
    for i in range(n):
        running += load(y, (i,))
        count += 1.0
        store(p, (i,), running)
        store(counts, (i,), count)
        sign = load(g, (i,))
        running = where(sign != 0.0, 0.0 - sign * load(w, (i,)), running)
        count = where(sign != 0.0, 0.0, count)

    # An edge is judged one turn late, when the excess on both its sides is known.
    x = load(p, (n - 1,)) / load(counts, (n - 1,))
    excess = beyond = wrong = proposal = spread(0)
    kept = spread(1)
    store(p, (n - 1,), spread(0))
    for i in range(n - 2, -1, -1):
        sign, weight = load(g, (i,)), load(w, (i,))
        running, count = load(p, (i,)), load(counts, (i,))
        value = where(sign != 0.0, (running + sign * weight) / count, x)
        dual = where(sign != 0.0, sign * weight, count * value - running)
        store(p, (i,), maximum(minimum(dual, weight), 0.0 - weight))

        nearer = absolute(dual) - weight
        store(g, (i + 1,), where(excess > maximum(maximum(nearer, beyond), 0.0), proposal, kept))
        rise = sign * (x - value)
        # A jump against its sign that is too large for the edge to close just turns round.
        kept = where(rise < 0.0, where(rise < -4.0 * weight, 0.0 - sign, 0.0), sign)
        proposal = where(dual > 0.0, 1.0, -1.0)
        wrong = maximum(wrong, maximum(nearer, 0.0 - rise))
        # The slight discount breaks ties, so that a plateau of excess still gets one cut.
        x, excess, beyond = value, nearer, excess * 0.999
    store(g, (0,), where(excess > maximum(beyond, 0.0), proposal, kept))
    return bool(largest(wrong) <= 0)


@inline
def exact_prox(y: Floats, w: Floats, g: Floats, p: Floats, work: Doubles) -> None:
    """Solve exactly in linear time by message passing, in float64. `work` has 6 n values.

    The derivative of the message into each vertex is piecewise linear. Its knots sit in a
    double-ended queue, and clipping it to [−w, w] pops knots from both ends and pushes two
    (Johnson 2013; Kolmogorov, Pock and Rolínek 2016).
    """
    n = len(y)
    knots, slopes = work[: 2 * n], work[2 * n : 4 * n]
    lows, highs = work[4 * n : 5 * n], work[5 * n : 6 * n]
    for lane in range(WIDTH):
        # A dual cannot exceed this, and a far larger weight would swamp the knots' digits.
        reach = 0.0
        for i in range(n):
            reach += 2.0 * abs(y[i, lane] - y[0, lane])
        head, tail, entering = n, n, 0.0
        for i in range(n):
            weight = min(np.float64(w[i, lane]), reach)
            slope, offset = 1.0, -entering - y[i, lane]
            while head < tail and slope * knots[head] + offset < -weight:
                slope, offset = slope + slopes[head], offset - slopes[head] * knots[head]
                head += 1
            lows[i], low_slope = (-weight - offset) / slope, slope
            slope, offset = 1.0, entering - y[i, lane]
            while head < tail and slope * knots[tail - 1] + offset > weight:
                tail -= 1
                slope, offset = slope - slopes[tail], offset + slopes[tail] * knots[tail]
            highs[i] = (weight - offset) / slope
            head -= 1
            knots[head], slopes[head] = lows[i], low_slope
            knots[tail], slopes[tail] = highs[i], -slope
            tail += 1
            entering = weight

        x, dual = lows[n - 1], 0.0
        p[n - 1, lane] = 0
        for i in range(n - 2, -1, -1):
            dual = min(max(dual - x + y[i + 1, lane], -w[i, lane]), w[i, lane])
            p[i, lane] = dual
            g[i, lane] = (x > highs[i]) - (x < lows[i])
            x = min(max(x, lows[i]), highs[i])
