/* Bush mint by hand: one division a step, products of parameters hoisted, and blocks that the compiler vectorises.
   p holds d, g1, g2, e, m, b and alpha, each for every set. out holds the starts, and then the last states. */

enum { BLOCK = 64 };

void sweep(const double *p, double *out, long sets, long steps) {
    for (long first = 0; first < sets; first += BLOCK) {
        _Alignas(64) double n1[BLOCK], n2[BLOCK], n3[BLOCK];
        _Alignas(64) double d[BLOCK], g1[BLOCK], g2[BLOCK], m[BLOCK], alpha[BLOCK], bd[BLOCK], old[BLOCK], new[BLOCK];
        for (int j = 0; j < BLOCK; j++) {
            long i = first + j < sets ? first + j : first;
            double e = p[3 * sets + i];
            d[j] = p[i], g1[j] = p[sets + i], g2[j] = p[2 * sets + i], m[j] = p[4 * sets + i];
            bd[j] = p[5 * sets + i] * d[j], alpha[j] = p[6 * sets + i];
            old[j] = d[j] * e * g1[j], new[j] = bd[j] * e * g2[j];
            n1[j] = out[3 * i], n2[j] = out[3 * i + 1], n3[j] = out[3 * i + 2];
        }
        for (long step = 0; step < steps; step++)
            for (int j = 0; j < BLOCK; j++) {
                double v = 1 / (1 + alpha[j] * n2[j]), seeds = n1[j], adults = n3[j];
                n1[j] = d[j] * seeds * (1 - g1[j] * v) + bd[j] * adults * (1 - g2[j] * v);
                n3[j] = m[j] * n2[j] * v;
                n2[j] = (old[j] * seeds + new[j] * adults) * v;
            }
        for (long j = 0, i = first; j < BLOCK && i < sets; j++, i++)
            out[3 * i] = n1[j], out[3 * i + 1] = n2[j], out[3 * i + 2] = n3[j];
    }
}

void orbit(const double *p, double *out, long steps) {
    double d = p[0], g1 = p[1], g2 = p[2], e = p[3], m = p[4], b = p[5], alpha = p[6];
    double n1 = out[0], n2 = out[1], n3 = out[2];
    for (long step = 0; step < steps; step++) {
        double v = 1 / (1 + alpha * n2), seeds = n1, adults = n3;
        n1 = d * seeds * (1 - g1 * v) + b * d * adults * (1 - g2 * v);
        n3 = m * n2 * v;
        n2 = (d * e * g1 * seeds + b * d * e * g2 * adults) * v;
    }
    out[0] = n1, out[1] = n2, out[2] = n3;
}
