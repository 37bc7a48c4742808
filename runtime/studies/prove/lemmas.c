/* The lemmas that the steps cite, each with its hypotheses and the idea of its proof. */
#include "studies/prove/prover.h"

typedef struct {
    dde_lemma id;
    unsigned uses; /* the lemmas that its statement or proof names, and those that they name */
    const char *title, *statement, *proof;
} lemma;

static const lemma LEMMAS[] = {
    {DDE_BY_COMPARISON, DDE_BY_MEMORY, "Comparison (Razumikhin's argument)",
     "Let a solution exist for all time and end within known bounds. Suppose that at each level $s "
     ">= U$ which those allow, $x'$ stays below a negative number whenever $x(t) = s$, the past of "
     "$x$ is at most $s$ and within what the memory lemma allows, and the other states are within "
     "their bounds. Then in the end $x < U$. The same holds for a lower bound with the "
     "inequalities reversed, if there is a positive one already, or if $x'$ stays above a positive "
     "number near $x = 0$.",
     "The state cannot set a new record above $U$, so its upper limit $s$ is finite. If $s >= U$, "
     "it would come near $s$ again and again without falling, while its past is at most nearly "
     "$s$."},
    {DDE_BY_MEMORY, 0, "Memory",
     "If in the end $a <= x'/x <= b$, then $exp(-b*s) <= x(t - s)/x(t) <= exp(-a*s)$ for each lag "
     "$s$. If also $z' = c*x - k*z$, then the limits of $z/x$ are at least $c/(k + b)$ and at most "
     "$c/(k + a)$, where those are positive; and so on along a chain. A mean over past times is "
     "bounded by the mean of these bounds. A proof for all delays uses only the part on $z$.",
     "Integrate $x'/x$ over the lag, and use $(z/x)' = c - (k + x'/x)*z/x$."},
    {DDE_BY_CROWDING, DDE_BY_COMPARISON | DDE_BY_MEMORY, "Crowding",
     "Let $x'/x$ or $x'$ be at most $L(x) + b$ for each member of a group, where $L$ is linear and "
     "only the member's own present value can have a negative coefficient. If each $L(v) < 0$ for "
     "some $v > 0$, then the group is bounded, and ends below $s*v$ for any $s$ with each $s*L(v) "
     "+ b < 0$.",
     "Apply the argument of the comparison lemma to the greatest ratio of a member to its entry of "
     "$v$."},
    {DDE_BY_DECAY, 0, "Decay (Smith, 1995)",
     "Let $x' <= L(x) + o(1)$ for each member of a group, where $L$ is linear and only the "
     "member's own present value can have a negative coefficient. If each $L(v) < 0$ for some $v > "
     "0$, then the group tends to 0, and stays small if it starts small.",
     "For small $r > 0$ and any $s > 0$, the group cannot overtake $s*v*exp(-r*t)$ plus a multiple "
     "of the vanishing term."},
    {DDE_BY_GROWTH, DDE_BY_COMPARISON | DDE_BY_MEMORY, "Growth (Smith, 1995)",
     "Let the members of a group stay positive, and let $v > 0$. Suppose that for each $s$ up to "
     "some level, $x' >= s*L(v) > 0$ whenever a member $x$ is at $s$ times its entry of $v$ and "
     "the whole group, with its past, is at least $s*v$. Then in the end the group is above that "
     "level times $v$. If the linear bounds hold throughout, the group grows exponentially.",
     "The least ratio of a member to its entry of $v$ cannot set a new low below the level, and by "
     "the argument of the comparison lemma its lower limit cannot lie there."},
    {DDE_BY_PERSISTENCE, 0, "Persistence (from weak to strong)",
     "Let all solutions end within the same upper bounds, and let the members of a species have "
     "bounded loss rates there. Let them feed each other throughout those bounds: while any one "
     "stays above a positive level, a chain of gains keeps each of the rest above one, at all "
     "times. Suppose that while the species stays below some level, bounds set in within a time "
     "$T$, the same for all solutions, under which it grows exponentially. Then it persists: all "
     "solutions end above one positive level. The bounds above do set in so, since they count on "
     "the recovery only of states that are known to persist.",
     "The species cannot stay below the level for ever. In each spell below it, it falls at a "
     "bounded rate for the time $T$, and from then on stays above a fixed multiple of where it "
     "was. So at each late time some member is above a fixed level, and it feeds the rest."},
    {DDE_BY_FLUCTUATION, 0, "Fluctuation",
     "Let a solution of autonomous equations be bounded, and let $h$ be $x'$, or $x'/x$ if $x$ "
     "persists. Let the slope of $h$ in $x(t)$ be at most $-d$, and let each other slope be "
     "bounded in size. Then $d*W(x)$ is at most the sum of those sizes times the swings of the "
     "states that they belong to. A negative slope in $x(t - s)$ may be counted with $d$, at the "
     "cost of its size times $s$ times the swing of $x'$. If these inequalities force all swings "
     "to be 0, they also allow only one equilibrium, and make it stable.",
     "There are times at which $x$ tends to its upper limit and $h$ to 0, and likewise for the "
     "lower limit. Subtract, and use the mean value theorem. The same subtraction applies to two "
     "equilibria, and to a solution's greatest distance from one."},
    {DDE_BY_VOLTERRA, 0, "Volterra's functional (Goh, 1977; McCluskey, 2010)",
     "Let the equations and lags be autonomous, and let every state that does not die be bounded "
     "and persist. Write $[u]$ for a quantity over its value at the equilibrium, and $Phi(u) = [u] "
     "- 1 - log([u])$, which is positive unless $[u] = 1$. Let $V$ be the sum of $Phi(x)$ times "
     "the weight and the value at rest of each state. A transfer $G$ in $x'$ adds its weighted "
     "value at rest times $Phi(G) - Phi(x) - Phi(G/x)$ to $V'$. An integral over the lag, added to "
     "$V$, brings a delayed $Phi$ or square with a positive coefficient to the present, and "
     "$Phi(h(x)) <= Phi(x)$ if $h$ rises and $h/x$ falls. The other terms of $x'/x$ are bounded by "
     "their slopes, then by $2*a*b <= eta*a^2 + b^2/eta$, and $([x] - 1)^2/Phi(x)$ lies between "
     "$2*min([x], 1)$ and $2*max([x], 1)$. If $V' <= 0$, and only the equilibrium keeps $V' = 0$, "
     "then it is stable and attracts all solutions.",
     "$V'$ is the weighted sum of $x - x/[x]$ times the change of $x'/x$ from rest. The conclusion "
     "is LaSalle's invariance principle (Hale and Verduyn Lunel, 1993)."},
    {DDE_BY_INVASION, DDE_BY_DECAY, "Invasion",
     "Let the equations be smooth at an equilibrium, and let the states that are absent there "
     "satisfy the inequalities of the decay lemma. Then some positive solutions tend to it.",
     "The absent states form a stable block of the linearisation, so the stable subspace holds a "
     "history in which they are all positive. The stable manifold is tangent to it (Hale and "
     "Verduyn Lunel, 1993)."},
};

enum {
    N_LEMMAS = sizeof LEMMAS / sizeof *LEMMAS
};

void dde_append_lemmas(dde_prover *p) {
    unsigned cited = 0;
    for (int k = 0; k < p->result.n_lines; k++) {
        cited |= p->result.lines[k].lemmas;
    }
    for (const lemma *it = LEMMAS; it < LEMMAS + N_LEMMAS; it++) {
        cited |= cited & it->id ? it->uses : 0;
    }
    for (const lemma *it = LEMMAS; it < LEMMAS + N_LEMMAS; it++) {
        if (cited & it->id) {
            dde_write_line(p, DDE_LINE_LEMMA, 0, "%s", it->title);
            dde_argue(p, "%s", dde_mark_formulas(p->pool, it->statement));
            dde_argue(p, "Proof. %s", dde_mark_formulas(p->pool, it->proof));
        }
    }
}
