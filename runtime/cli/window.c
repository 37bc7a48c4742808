#include "cli/window.h"

dde_status dde_call_window(dde_call *call, double share, double *transient, double *until) {
    DDE_TRY(dde_call_require(call, "until"));
    DDE_TRY(dde_call_positive(call, "until", until));
    *transient = share * *until;
    return dde_call_number(call, "transient", transient);
}

dde_status dde_call_accuracy(dde_call *call, double *rtol, dde_method *method) {
    static const char *const methods[] = {"auto", "explicit", "implicit", NULL};
    int choice = (int)*method;
    DDE_TRY(dde_call_choice(call, "method", methods, &choice));
    *method = (dde_method)choice;
    return dde_call_positive(call, "rtol", rtol);
}
