/* How a libdde call ended. */
#ifndef DDE_STATUS_H
#define DDE_STATUS_H

typedef enum {
    DDE_OK,
    DDE_FAILED,     /* the computation failed or was refused */
    DDE_BAD_INPUT,  /* the model or the request is at fault */
    DDE_INTERRUPTED /* the user asked to stop */
} dde_status;

#endif
