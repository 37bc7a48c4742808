/* Stability changes only at special points, so an orbit speaks for the branch up to the next. */
#include "solutions/orbit/branch.h"

#include <math.h>

/* `side` is -1 for the way back along the branch and 1 for the way on. */
static double reach_towards(const dde_branch *branch, int k, int side) {
    const dde_branch_point *point = &branch->points[k];
    for (int j = 0; j < branch->n_special; j++) {
        const dde_branch_special *special =
            &branch->special[side > 0 ? j : branch->n_special - 1 - j];
        if (special->after == (side > 0 ? k : k - 1) && special->at.part == point->part) {
            return special->at.value;
        }
    }
    if (k + side >= 0 && k + side < branch->n_points && point[side].part == point->part) {
        return point[point[side].orbit.stability == point->orbit.stability ? side : 0].value;
    }
    return side < 0 ? branch->births[point->part].value : branch->ends[point->part].value;
}

dde_span dde_branch_reach(const dde_branch *branch, int k) {
    const double back = reach_towards(branch, k, -1), on = reach_towards(branch, k, 1);
    const double value = branch->points[k].value;
    return (dde_span){fmin(value, fmin(back, on)), fmax(value, fmax(back, on))};
}
