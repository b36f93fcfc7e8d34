/* Unit-speed go-to-the-middle with a range and a gathering check, on one thread.
   The arrays hold robots 1..n, with a copy of the neighbour across the seam at each end. */
#include <math.h>

static int step(long n, const double *restrict x, const double *restrict y, double *restrict u,
                double *restrict v, double dt, double range2) {
    long blind = 0;
    for (long i = 1; i <= n; i++) {
        double ax = x[i + 1] - x[i], ay = y[i + 1] - y[i];
        double bx = x[i - 1] - x[i], by = y[i - 1] - y[i];
        long far_a = ax * ax + ay * ay > range2, far_b = bx * bx + by * by > range2;
        double wa = far_a ? 0 : 0.5, wb = far_b ? 0 : 0.5;
        double dx = wa * ax + wb * bx, dy = wa * ay + wb * by;
        double f = dt / sqrt(dx * dx + dy * dy);
        f = f < 0.5 ? f : 0.5;
        u[i] = x[i] + f * dx;
        v[i] = y[i] + f * dy;
        blind |= far_a | far_b;
    }
    return blind != 0;
}

static int gathered(long n, const double *x, const double *y, double tolerance) {
    if (hypot(x[1] - x[1 + n / 2], y[1] - y[1 + n / 2]) > 2 * tolerance) return 0;
    double cx = 0, cy = 0;
    for (long i = 1; i <= n; i++) cx += x[i] / n, cy += y[i] / n;
    for (long i = 1; i <= n; i++)
        if (hypot(x[i] - cx, y[i] - cy) > tolerance) return 0;
    return 1;
}

/* After an even number of rounds the result is in x and y. Returns whether sight was lost. */
int play(long n, long rounds, double *x, double *y, double *u, double *v, double dt, double range,
         double tolerance) {
    int blind = 0;
    for (long r = 0; r < rounds && !gathered(n, x, y, tolerance); r++) {
        x[0] = x[n], y[0] = y[n], x[n + 1] = x[1], y[n + 1] = y[1];
        blind |= step(n, x, y, u, v, dt, range * range);
        double *t = x; x = u; u = t;
        t = y; y = v; v = t;
    }
    return blind;
}
