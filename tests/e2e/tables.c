/* Prints a generated model's equations and derivatives as JSON, at a solution that has always been
 * at the state on the command line. Linked with the model's C file. */
#include <dde/model.h>

#include <stdio.h>
#include <stdlib.h>

enum {
    ROOM = 4096
};

extern const dde_model dde_generated_model;

static void print_form(const dde_sparse *form, int order, const double *u, const double *c) {
    const dde_model *model = &dde_generated_model;
    double values[ROOM];
    if (form->count > 0) {
        form->values(0, u, c, values);
    }
    for (int e = 0; e < form->count; e++) {
        const int *index = form->index + e * (order + 1);
        printf(",\n[%.17g, %d", values[e], index[0]);
        for (int k = 1; k <= order; k++) {
            const dde_slot slot = model->slots[index[k]];
            printf(", [%d, \"%s\"]", slot.state, model->lags[slot.lag].text);
        }
        printf("]");
    }
}

int main(int argc, char **argv) {
    const dde_model *model = &dde_generated_model;
    double c[ROOM] = {0};
    double u[ROOM] = {0};
    double rhs[ROOM];
    if (argc <= model->n_states) {
        return 2;
    }
    printf("[{\"t\": 0");
    for (int j = 0; j < model->n_params; j++) {
        c[j] = model->params[j].value;
        printf(", \"%s\": %.17g", model->params[j].name, c[j]);
    }
    for (int s = 0; s < model->n_slots; s++) {
        u[s] = strtod(argv[1 + model->slots[s].state], NULL);
        printf(", \"%s\": %.17g", model->states[model->slots[s].state].name, u[s]);
    }
    printf("}");
    model->prepare(c);
    if (model->settle) {
        model->settle(0, u, c);
    }
    model->rhs(0, u, c, rhs);
    for (int i = 0; i < model->n_states; i++) {
        printf(",\n[%.17g, %d]", rhs[i], i);
    }
    print_form(&model->d_slot, 1, u, c);
    print_form(&model->d_slot2, 2, u, c);
    print_form(&model->d_slot3, 3, u, c);
    puts("]");
    return 0;
}
