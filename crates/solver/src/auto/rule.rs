//! Switches for `Auto`'s searches and rules, so that `cargo xtask scoreboard` can show what each earns.

macro_rules! rules {
    ($($rule:ident $name:literal $about:literal,)*) => {
        /// A search or a rule of `Auto` that can be switched off. Any release may change the list.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Rule {
            $(#[doc = $about] $rule,)*
        }

        impl Rule {
            /// Each rule, with its name and what it does.
            pub const ALL: &[(Self, &str, &str)] = &[$((Self::$rule, $name, $about),)*];
        }
    };
}

rules! {
    Descent "descent" "The search on a kept sample set.",
    Smoothing "smoothing" "The search on wide differences and fresh seeds.",
    Population "population" "The search by ranks, of the CMA-ES kind. As the last resort it stays on.",
    Subspace "subspace" "The search along a few random directions.",
    Model "model" "The trust-region search on a fitted quadratic.",
    Race "race" "A race picks among a few choices, or compares the last point with its neighbours.",
    Auditions "auditions" "Each other option of a choice is tried with reals of its own.",
    Trials "trials" "A search that roams gets a trial against the one that leads.",
    Release "release" "A search that rests beyond a constraint meets a trial from its edge.",
    Polish "polish" "Gradients take over from a search that has roamed and settled.",
    Probation "probation" "In a box, under independent noise, a search that roams goes first.",
    Rollback "rollback" "The referee checks the run as it goes, and rolls back a clear loss.",
    Closing "closing" "The referee checks the last point against the champion and the start.",
    NoiseCheck "noise-check" "Many seeds must agree before a run converges.",
    Scales "scales" "The survey moves its probes until it sees the function bend.",
    Kinks "kinks" "A step that fits a parabola badly is checked for a kink or a jump.",
    Stairs "stairs" "A slope of exactly zero is checked at wider radii.",
    Interpolation "interpolation" "A line search lengthens or shortens a step that is well off.",
    Rescaling "rescaling" "Descent rescales its first Hessian by each step.",
    Leap "leap" "Descent asks for a trusted step and its gradient in one batch.",
    Validation "validation" "Descent's set grows when held-out seeds stop improving.",
    Drowned "drowned" "Descent's set grows when two steps in a row are mostly noise.",
    NormTest "norm-test" "Descent's set grows when the norm test fails.",
    LateGrowth "late-growth" "That test is loose while steps are cheap.",
    LastSet "last-set" "Descent's last step has a set ten times the one before.",
    BiasCheck "bias-check" "Smoothing balances each radius's bias against its noise.",
    CrossCurvature "cross-curvature" "Smoothing learns the curvature between its axes.",
    Averaging "averaging" "Smoothing averages its steps at the noise floor.",
    Drifting "drifting" "That averaging takes hold only as the budget runs out.",
    Hysteresis "hysteresis" "It is harder to leave the noise floor than to stay off it.",
    RadiusCut "radius-cut" "A failed line search cuts smoothing's radii.",
    PathSearch "path-search" "The subspace search goes to the least point of its recent path.",
    Reshaping "reshaping" "The model's region takes the shape of its level sets.",
    KeptSeed "kept-seed" "With few evaluations, the model keeps a seed for many iterations.",
    Incumbent "incumbent" "It then proposes the best point under that seed, and not its region's centre.",
    Growth "growth" "The population grows when noise halts it.",
    Scout "scout" "Where no slope leads towards the limits, points far afield are tried.",
    Stretch "stretch" "The unit of a variable that does little to any output grows.",
    Drag "drag" "Under limits, steps are short once the Lagrangian's gradient is mostly noise.",
    Events "events" "A limit on an output of 0 or 1 is treated as a chance.",
    Seeding "seeding" "A design may use old seeds again, or give each point its own.",
}
