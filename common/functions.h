/* The functions of the language, each as one row that serves the generator and the runtime alike.
 * A file that includes this one defines what a row expands to, so there is no include guard.
 *
 * FUNCTION(ID, name, value, (fields)) is a function that only the generator knows. `value` is the C
 * function, and the fields are those of `builtin` in parser/tree/builtins.h. If a spec can call it,
 * `.means` writes it in other functions, and that formula is what the runtime sees.
 *
 * OPERATION(ID, name, value, (fields), shape, fields...) is one that the runtime knows too, as
 * DDE_OP_ID of dde/model.h. The shape and the last fields are those of `dde_operation` in
 * runtime/base/formula/operations.h. There A is the argument, V the value, and N() a number. */
#if defined FUNCTION && defined OPERATION

/* clang-format off */
OPERATION(EXP, "exp", exp,
    (.slope = "exp(u)", .less_one = "expm1(u)",
     .facts = GROWS_FAST | IS_VECTORISED | BRACKET_AS_BASE,
     .typeset = {"\\mathrm{e}^{@1}",
                 "<msup><mi mathvariant=\"normal\">e</mi><mrow>@1</mrow></msup>"}),
    BEND, .slopes = {V}, .enclose = exp_over, .inverses = {OP(LOG, V)}, .has_limit = true,
    .can_be_brief = true)
OPERATION(LOG, "log", log, (.slope = "1/u", .alias = "ln", .facts = IS_PARTIAL | IS_VECTORISED),
    POLE, .slopes = {OP(DIV, N(1), A)}, .domain = {0, INFINITY, false}, .inverses = {OP(EXP, V)})
OPERATION(SQRT, "sqrt", sqrt,
    (.slope = "0.5/sqrt(u)", .facts = IS_PARTIAL | HAS_CUSP | IS_VECTORISED | BRACKET_AS_BASE,
     .typeset = {"\\sqrt{@1}", "<msqrt>@1</msqrt>"}),
    PLAIN, .slopes = {OP(DIV, N(0.5), V)}, .enclose = sqrt_over, .inverses = {SQUARE(V)})
OPERATION(COSH, "cosh", cosh,
    (.slope = "sinh(u)", .less_one = "2*sinh(u/2)^2",
     .facts = GROWS_FAST | IS_VECTORISED | IS_EVEN),
    BEND, .slopes = {OP(SINH, A)}, .enclose = cosh_over, .can_be_brief = true)
FUNCTION(SECH, "sech", sech,
    (.slope = "-(sech(u)*tanh(u))", .facts = IS_INTERNAL | IS_VECTORISED | IS_EVEN,
     .c_source = "static inline double sech(double x) {\n    return 1.0 / cosh(x);\n}\n\n"))
OPERATION(ABS, "abs", fabs,
    (.c_name = "fabs", .typeset = {"\\left|@1\\right|", "<mrow><mo>|</mo>@1<mo>|</mo></mrow>"}),
    SWITCH, .slopes = {OP(SELECT, OP(LESS, A, N(0)), N(-1), N(1))}, .enclose = dde_interval_abs)
OPERATION(FLOOR, "floor", floor,
    (.typeset = {"\\left\\lfloor @1\\right\\rfloor ", "<mrow><mo>⌊</mo>@1<mo>⌋</mo></mrow>"}),
    PLAIN, .enclose = floor_over)
FUNCTION(LAPLACIAN, "laplacian", slope_of_constant, (.facts = IS_INTERNAL | IS_SPATIAL,
     .typeset = {"\\Delta@(@1@)", "<mi mathvariant=\"normal\">Δ</mi>@(@1@)"}))
FUNCTION(GRAD, "grad", slope_of_constant, (.facts = IS_INTERNAL | IS_SPATIAL,
     .typeset = {"\\nabla@(@1@)", "<mi mathvariant=\"normal\">∇</mi>@(@1@)"}))
FUNCTION(DIV, "div", slope_of_constant, (.facts = IS_INTERNAL | IS_SPATIAL,
     .typeset = {"\\nabla\\cdot@(@1@)", "<mi mathvariant=\"normal\">∇</mi><mo>⋅</mo>@(@1@)"}))
FUNCTION(MEAN, "mean", mean_of_constant, (.facts = IS_INTERNAL | IS_SPATIAL,
     .typeset = {"\\left\\langle @1\\right\\rangle ", "<mrow><mo>⟨</mo>@1<mo>⟩</mo></mrow>"}))
FUNCTION(CEIL, "ceil", ceil, (.means = "-floor(-u)",
     .typeset = {"\\left\\lceil @1\\right\\rceil ", "<mrow><mo>⌈</mo>@1<mo>⌉</mo></mrow>"}))
FUNCTION(SIGN, "sign", sign, (.means = "(0 < u) - (u < 0)"))
FUNCTION(STEP, "step", step, (.means = "0 <= u"))
OPERATION(EXPM1, "expm1", expm1, (.slope = "exp(u)", .facts = GROWS_FAST | IS_VECTORISED),
    BEND, .slopes = {OP(EXP, A)}, .inverses = {OP(LOG1P, V)}, .has_limit = true, .limit = -1,
    .can_be_brief = true)
OPERATION(LOG1P, "log1p", log1p, (.slope = "1/(1 + u)", .facts = IS_PARTIAL | IS_VECTORISED),
    POLE, .slopes = {OP(DIV, N(1), OP(ADD, N(1), A))}, .domain = {-1, INFINITY, false},
    .inverses = {OP(EXPM1, V)})
FUNCTION(LOG10, "log10", log10,
    (.means = "log(u)/log(10)", .slope = "1/(u*log(10))", .facts = IS_PARTIAL | IS_VECTORISED))
OPERATION(SIN, "sin", sin, (.slope = "cos(u)", .facts = IS_WAVE | IS_VECTORISED | IS_ODD),
    WAVE, .slopes = {OP(COS, A)}, .enclose = sin_over, .can_be_brief = true)
OPERATION(COS, "cos", cos,
    (.slope = "-sin(u)", .less_one = "-2*sin(u/2)^2", .facts = IS_WAVE | IS_VECTORISED | IS_EVEN),
    WAVE, .slopes = {OP(NEG, OP(SIN, A))}, .enclose = cos_over, .can_be_brief = true)
OPERATION(TAN, "tan", tan, (.slope = "1 + tan(u)^2", .facts = IS_PARTIAL | IS_VECTORISED | IS_ODD),
    WAVE, .slopes = {OP(ADD, N(1), SQUARE(V))}, .enclose = tan_over)
/* Near 1 and -1, the product keeps the digits that 1 - u^2 loses. */
OPERATION(ASIN, "asin", asin,
    (.slope = "1/sqrt((1 - u)*(1 + u))", .facts = IS_PARTIAL | HAS_CUSP | IS_ODD),
    PLAIN, .slopes = {ARC_SLOPE(1)}, .domain = {-1, 1, false}, .inverses = {OP(SIN, V)})
OPERATION(ACOS, "acos", acos, (.slope = "-1/sqrt((1 - u)*(1 + u))", .facts = IS_PARTIAL | HAS_CUSP),
    PLAIN, .slopes = {ARC_SLOPE(-1)}, .domain = {-1, 1, false}, .inverses = {OP(COS, V)})
OPERATION(ATAN, "atan", atan, (.slope = "1/(1 + u^2)", .facts = IS_VECTORISED | IS_ODD),
    BEND, .slopes = {OP(DIV, N(1), OP(ADD, N(1), SQUARE(A)))}, .can_be_brief = true)
OPERATION(SINH, "sinh", sinh, (.slope = "cosh(u)", .facts = GROWS_FAST | IS_VECTORISED | IS_ODD),
    BEND, .slopes = {OP(COSH, A)})
/* Far from 0, sech(u)^2 keeps the digits that 1 - tanh(u)^2 loses. */
OPERATION(TANH, "tanh", tanh, (.slope = "sech(u)^2", .facts = IS_VECTORISED | IS_ODD),
    BEND, .slopes = {OP(SECH2, A)}, .can_be_brief = true)
OPERATION(ERF, "erf", erf, (.slope = "2/sqrt(pi)*exp(-u^2)", .facts = IS_ODD),
    BEND, .slopes = {OP(MUL, N(M_2_SQRTPI), OP(EXP, OP(NEG, SQUARE(A))))}, .can_be_brief = true)
OPERATION(GAMMA, "gamma", tgamma,
    (.slope = "gamma(u)*digamma(u)", .c_name = "tgamma", .facts = IS_PARTIAL | GROWS_FAST,
     .typeset = {"\\Gamma@(@1@)", "<mi mathvariant=\"normal\">Γ</mi>@(@1@)"}),
    POLES, .slopes = {OP(MUL, V, OP(POLYGAMMA, A, N(0)))}, .enclose = gamma_over,
    .can_be_brief = true)
/* clang-format on */

#undef FUNCTION
#undef OPERATION
#endif
