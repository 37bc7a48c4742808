/* Meshes that spread the error evenly over their intervals. */
#ifndef DDE_ORBIT_MESH_H
#define DDE_ORBIT_MESH_H

#include "orbit/flow.h"

enum {
    DDE_FEWEST_INTERVALS = 6,
    DDE_MOST_INTERVALS = 1500
};

/* A quick indicator of the largest error, from the first term that the polynomials leave out. */
double dde_mesh_roughness(const dde_cycle *cycle, const double *scales);

/* The same curve on a mesh whose roughness should be `aim`, with no interval longer than
 * 1/least_density. Its z is NULL if memory runs out. */
dde_cycle dde_mesh_adapt(dde_flow *flow, const dde_cycle *cycle, double aim, double least_density,
                         dde_pool *pool);

#endif
