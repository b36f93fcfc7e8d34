/* Anonymous robots on a grid of cells, on one thread. Only the last rule gets frames and a sorted
   view, and nobody looks for broken links, clusters or robots on one point. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { CENTER_OF_GRAVITY, GO_TO_THE_CENTER, BY_DISTANCE, MEDIAN };

typedef struct { double x, y; } Point;
typedef struct { Point center; double radius2; Point support[3]; int held; } Circle;

static double square(Point a, Point b) {
    return (a.x - b.x) * (a.x - b.x) + (a.y - b.y) * (a.y - b.y);
}

static void try_circle(Circle *best, const Circle *old, Point center, Point p, Point a, Point b,
                       int held) {
    double radius2 = square(p, center);
    for (int i = 0; i < old->held; i++) {
        double d = square(old->support[i], center);
        radius2 = d > radius2 ? d : radius2;
    }
    if (radius2 < best->radius2) *best = (Circle){center, radius2, {p, a, b}, held};
}

static Circle take_in(Point p, const Circle *old) {
    Circle best = {.radius2 = INFINITY};
    for (int i = 0; i < old->held; i++) {
        Point a = old->support[i];
        try_circle(&best, old, (Point){(p.x + a.x) / 2, (p.y + a.y) / 2}, p, a, a, 2);
        for (int j = 0; j < i; j++) {
            Point b = old->support[j];
            double ax = a.x - p.x, ay = a.y - p.y, bx = b.x - p.x, by = b.y - p.y;
            double area = 2 * (ax * by - ay * bx), aa = ax * ax + ay * ay, bb = bx * bx + by * by;
            if (area == 0) continue;
            Point center = {p.x + (by * aa - ay * bb) / area, p.y + (ax * bb - bx * aa) / area};
            try_circle(&best, old, center, p, a, b, 3);
        }
    }
    return best;
}

static Point go_to_the_center(const Point *view, long count, double range) {
    Circle circle = {.held = 1};
    for (;;) {
        Point farthest = {0, 0};
        double most = square(farthest, circle.center);
        for (long k = 0; k < count; k++) {
            double d = square(view[k], circle.center);
            if (d > most) most = d, farthest = view[k];
        }
        if (most <= circle.radius2 * (1 + 2e-14)) break;
        double before = circle.radius2;
        circle = take_in(farthest, &circle);
        if (circle.radius2 <= before) break;
    }
    double step = sqrt(square(circle.center, (Point){0, 0}));
    if (step == 0) return (Point){0, 0};
    double cos = circle.center.x / step, sin = circle.center.y / step;
    for (long k = 0; k < count; k++) {
        double along = (view[k].x * cos + view[k].y * sin) / 2;
        double across = (view[k].y * cos - view[k].x * sin) / 2;
        double room2 = range * range / 4 - across * across;
        double limit = along + sqrt(room2 > 0 ? room2 : 0);
        step = limit < step ? limit : step;
    }
    step = step > 0 ? step : 0;
    return (Point){step * cos, step * sin};
}

static Point center_of_gravity(const Point *view, long count) {
    Point sum = {0, 0};
    for (long k = 0; k < count; k++) sum.x += view[k].x, sum.y += view[k].y;
    return (Point){sum.x / (count + 1), sum.y / (count + 1)};
}

/* The mean, with each neighbour weighted by its distance. */
static Point by_distance(const Point *view, long count) {
    Point sum = {0, 0};
    double total = 0;
    for (long k = 0; k < count; k++) {
        double distance = sqrt(view[k].x * view[k].x + view[k].y * view[k].y);
        sum.x += distance * view[k].x, sum.y += distance * view[k].y, total += distance;
    }
    return total ? (Point){sum.x / total, sum.y / total} : sum;
}

/* The middle one from left to right, in a frame with this heading that may be mirrored. */
static Point median(Point *view, long count, const double *frame) {
    if (!count) return (Point){0, 0};
    double cos = frame[0], sin = frame[1], hand = frame[2];
    for (long k = 0; k < count; k++) {
        Point p = {view[k].x * cos + view[k].y * sin, (view[k].y * cos - view[k].x * sin) * hand};
        long place = k;
        for (; place && view[place - 1].x > p.x; place--) view[place] = view[place - 1];
        view[place] = p;
    }
    Point p = view[count / 2];
    return (Point){p.x * cos - p.y * hand * sin, p.x * sin + p.y * hand * cos};
}

void play_crowd(long n, long rounds, Point *z, const double *frames, int rule, double dt,
                double range) {
    Point *sorted = malloc(n * sizeof(Point)), *view = malloc((n + 1) * sizeof(Point));
    int *cell = malloc(n * sizeof(int)), *robot = malloc(n * sizeof(int));
    for (long round = 0; round < rounds; round++) {
        Point low = z[0], high = z[0];
        for (long i = 0; i < n; i++) {
            low.x = z[i].x < low.x ? z[i].x : low.x, high.x = z[i].x > high.x ? z[i].x : high.x;
            low.y = z[i].y < low.y ? z[i].y : low.y, high.y = z[i].y > high.y ? z[i].y : high.y;
        }
        double scale = 1 / range;
        long width = (high.x - low.x) * scale + 4, height = (high.y - low.y) * scale + 4;
        int *start = calloc(width * height + 1, sizeof(int));
        for (long i = 0; i < n; i++) {
            long column = (z[i].x - low.x) * scale, row = (z[i].y - low.y) * scale;
            cell[i] = (row + 1) * width + column + 1;
            start[cell[i]]++;
        }
        for (long c = 0; c < width * height; c++) start[c + 1] += start[c];
        for (long i = 0; i < n; i++) {
            int slot = --start[cell[i]];
            sorted[slot] = z[i], robot[slot] = i;
        }
        for (long c = width; c < width * (height - 1); c++)
            for (long slot = start[c]; slot < start[c + 1]; slot++) {
                Point here = sorted[slot];
                long count = 0;
                for (long middle = c - width; middle <= c + width; middle += width)
                    for (long other = start[middle - 1]; other < start[middle + 2]; other++) {
                        view[count] = (Point){sorted[other].x - here.x, sorted[other].y - here.y};
                        count += (square(sorted[other], here) <= range * range) & (other != slot);
                    }
                Point aim = rule == CENTER_OF_GRAVITY  ? center_of_gravity(view, count)
                            : rule == GO_TO_THE_CENTER ? go_to_the_center(view, count, range)
                            : rule == BY_DISTANCE      ? by_distance(view, count)
                                                       : median(view, count, frames + 3 * robot[slot]);
                z[robot[slot]] = (Point){here.x + dt * aim.x, here.y + dt * aim.y};
            }
        free(start);
    }
    free(sorted), free(view), free(cell), free(robot);
}
