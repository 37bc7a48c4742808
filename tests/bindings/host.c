/* A program with settings of its own around libdde. Its argument names the case to run, on
 * specs/staged_predator.dde. tests/e2e/test_host.py builds it. */
#include <dde/command.h>
#include <dde/dde.h>

#include <assert.h>
#include <fenv.h>
#include <glpk.h>
#include <gsl/gsl_errno.h>
#include <gsl/gsl_sf_log.h>
#include <jansson.h>
#include <locale.h>
#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

int feenableexcept(int exceptions); /* glibc's */

enum {
    SECONDS_TO_HANG = 60
};

static const char *const HOPF[] = {"hopf", "--vary", "tau=0:4", NULL};
static const char *const SWEEP[] = {"sweep", "--vary",    "tau=1:2:8", "--until",
                                    "100",   "--threads", "2",         NULL};
static const char *const ENDLESS[] = {"simulate", "--until", "1e9",   "--every",
                                      "1e6",      "--set",   "tau=2", NULL};

static atomic_int n_calls;

/* Gives the JSON, which lasts until this thread's next command. */
static const char *run(const char *const *words, dde_watch_fn *watch, dde_status expected) {
    static _Thread_local char json[1 << 16];
    int count = 0;
    while (words[count]) {
        count++;
    }
    const dde_controls controls = {.watch = watch, .heeds_ctrl_c = true};
    dde_answer answer;
    const dde_status status =
        dde_answer_command(&dde_generated_model, count, words, &controls, &answer);
    fprintf(stderr, "%s: %s\n", words[0], answer.message ? answer.message : "done");
    assert(status == expected);
    snprintf(json, sizeof json, "%s", answer.json ? answer.json : "");
    dde_answer_free(&answer);
    return json;
}

static void in_child(void (*work)(void)) {
    const pid_t child = fork();
    if (child == 0) {
        alarm(SECONDS_TO_HANG);
        work();
        _exit(0);
    }
    int status = -1;
    waitpid(child, &status, 0);
    assert(status == 0);
}

static void use_openmp(void) {
    n_calls = 0;
#pragma omp parallel num_threads(2)
    n_calls++;
    assert(n_calls == 2);
}

static void use_libdde(void) {
    run(HOPF, NULL, DDE_OK);
    run(SWEEP, NULL, DDE_OK);
}

static void forks_after_openmp(void) {
    use_libdde();
    in_child(use_openmp);
    use_openmp();
    in_child(use_libdde);
}

/* Runs `work` while another thread is in a command, past its first report. */
static sem_t has_started;
static atomic_bool goes_on = true;

static bool until_stopped(void *context, const char *stage, double fraction) {
    (void)context, (void)stage, (void)fraction;
    sem_post(&has_started);
    return goes_on;
}

static void *run_endlessly(void *context) {
    run(ENDLESS, until_stopped, DDE_INTERRUPTED);
    return context;
}

static void beside_a_command(void (*work)(void)) {
    pthread_t thread;
    sem_init(&has_started, 0, 0);
    pthread_create(&thread, NULL, run_endlessly, NULL);
    sem_wait(&has_started);
    nanosleep(&(struct timespec){.tv_nsec = 10000000}, NULL);
    work();
    goes_on = false;
    pthread_join(thread, NULL);
}

static void count_signal(int number) {
    (void)number;
    n_calls++;
}

static void catch_signal(int number) {
    sigaction(number, &(struct sigaction){.sa_handler = count_signal}, NULL);
}

static void catch_ctrl_c(void) {
    catch_signal(SIGINT);
}

static void check_ctrl_c(void) {
    raise(SIGINT);
    assert(n_calls == 1);
    run(HOPF, NULL, DDE_OK);
}

static void fork_and_check_ctrl_c(void) {
    in_child(check_ctrl_c);
}

static void forks_beside_a_command(void) {
    catch_ctrl_c();
    beside_a_command(fork_and_check_ctrl_c);
}

static void catches_ctrl_c_beside_a_command(void) {
    beside_a_command(catch_ctrl_c);
    check_ctrl_c();
}

/* Makes the check in both kinds of callback, and after each call. */
static void (*check)(void);

static bool check_in_watch(void *context, const char *stage, double fraction) {
    (void)context, (void)stage, (void)fraction;
    check();
    return false;
}

static bool check_in_row(void *context, double t, const double *x) {
    (void)context, (void)t, (void)x;
    check();
    return false;
}

static void check_around_calls(void (*hosts_check)(void)) {
    check = hosts_check;
    run(ENDLESS, check_in_watch, DDE_INTERRUPTED);
    check();
    dde_study *study = dde_study_open(&dde_generated_model);
    check();
    assert(dde_study_simulate(study, 1, 0, 0, check_in_row, NULL) == DDE_INTERRUPTED);
    check();
    assert(dde_study_set(study, "tau", -1) == DDE_BAD_INPUT);
    dde_study_close(study);
    check();
}

static void count_gsl_error(const char *reason, const char *file, int line, int number) {
    (void)reason, (void)file, (void)line;
    n_calls += number == GSL_EDOM;
}

static void check_gsl_handler(void) {
    n_calls = 0;
    gsl_sf_result result;
    gsl_sf_log_e(-1, &result);
    assert(n_calls == 1);
}

static void handles_gsl_errors(void) {
    gsl_set_error_handler(count_gsl_error);
    check_around_calls(check_gsl_handler);
    beside_a_command(check_gsl_handler);
    assert(gsl_set_error_handler(NULL) == count_gsl_error);
}

static void check_locale(void) {
    assert(MB_CUR_MAX > 1);
}

static void has_a_locale(void) {
    assert(setlocale(LC_ALL, "C.UTF-8"));
    check_around_calls(check_locale);
}

static void check_rounding(void) {
    assert(fegetround() == FE_UPWARD);
}

static void rounds_upward_and_traps(void) {
    char *plain = strdup(run(HOPF, NULL, DDE_OK)), *table = strdup(run(SWEEP, NULL, DDE_OK));
    fesetround(FE_UPWARD);
    feenableexcept(FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW);
    assert(strcmp(run(HOPF, NULL, DDE_OK), plain) == 0);
    assert(strcmp(run(SWEEP, NULL, DDE_OK), table) == 0);
    check_around_calls(check_rounding);
    free(plain);
    free(table);
}

static void uses_glpk(void) {
    const char *const prove[] = {"prove", NULL};
    run(prove, NULL, DDE_OK);
    assert(glp_init_env() == 0);
    glp_prob *problem = glp_create_prob();
    int before = 0, peak = 0, after = 0;
    glp_mem_usage(&before, NULL, NULL, NULL);
    run(prove, NULL, DDE_OK);
    glp_mem_usage(&after, &peak, NULL, NULL);
    assert(peak > before && after == before);
    glp_delete_prob(problem);
    glp_free_env();
}

static void *allocate_with_header(size_t size) {
    max_align_t *header = malloc(sizeof *header + size);
    return header + 1;
}

static void free_with_header(void *block) {
    free((max_align_t *)block - 1);
}

static void allocates_for_jansson(void) {
    json_set_alloc_funcs(allocate_with_header, free_with_header);
    use_libdde();
    dde_answer answer;
    assert(dde_answer_description(&dde_generated_model, &answer) == DDE_OK);
    assert(strstr(answer.json, "staged_predator"));
    dde_answer_free(&answer);
}

static void limits_files(void) {
    setrlimit(RLIMIT_FSIZE, &(struct rlimit){100, 100});
    run((const char *[]){"simulate", "--until", "100", "-o", "run.csv", NULL}, NULL, DDE_FAILED);
}

static void closes_a_pipe(void) {
    int ends[2];
    char name[32];
    signal(SIGPIPE, SIG_DFL);
    assert(pipe(ends) == 0);
    close(ends[0]);
    snprintf(name, sizeof name, "/dev/fd/%d", ends[1]);
    run((const char *[]){"simulate", "--until", "100", "-o", name, NULL}, NULL, DDE_FAILED);
}

static void draw(void) {
    run((const char *[]){"roots", "--plot", "roots.svg", NULL}, NULL, DDE_OK);
    assert(unlink("roots.svg") == 0);
}

static void ignores_its_children(void) {
    signal(SIGCHLD, SIG_IGN);
    draw();
}

static void has_a_timer(void) {
    const struct timeval millisecond = {.tv_usec = 1000};
    catch_signal(SIGALRM);
    setitimer(ITIMER_REAL, &(struct itimerval){millisecond, millisecond}, NULL);
    draw();
    setitimer(ITIMER_REAL, &(struct itimerval){0}, NULL);
}

#define CASE(name)                                                                                 \
    { #name, name }

/* Without an argument it lists the cases. */
int main(int argc, char **argv) {
    static const struct {
        const char *name;
        void (*work)(void);
    } cases[] = {CASE(forks_after_openmp),
                 CASE(forks_beside_a_command),
                 CASE(catches_ctrl_c_beside_a_command),
                 CASE(handles_gsl_errors),
                 CASE(has_a_locale),
                 CASE(rounds_upward_and_traps),
                 CASE(uses_glpk),
                 CASE(allocates_for_jansson),
                 CASE(limits_files),
                 CASE(closes_a_pipe),
                 CASE(ignores_its_children),
                 CASE(has_a_timer)};
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        if (argc == 1) {
            puts(cases[k].name);
        } else if (strcmp(argv[1], cases[k].name) == 0) {
            cases[k].work();
        }
    }
}
