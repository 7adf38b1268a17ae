//! The fields: what each is called, what else people call it, and which jobs read it.

use std::collections::HashMap;
use std::sync::LazyLock;

/// What a table or a set of flags describes. It decides which fields are read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Purpose {
    /// Contracts to price to a tolerance.
    Price,
    /// Contracts with quotes in place of vols.
    Implied,
    /// Contracts with a lecture scheme and its grid.
    Scheme,
    /// Vols by strike, and perhaps by expiry.
    Smile,
}

/// How a field's value is spelt.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Word,
    /// May have thousands separators and a currency sign.
    Money,
    /// May have thousands separators.
    Count,
    /// Never reaches a thousand.
    Small,
    /// Never reaches a thousand, and may be a percentage.
    Fraction,
    /// A fraction, or a list of `time:fraction`.
    Curve,
    /// Years, a tenor or a date.
    Time,
    Date,
    List,
}

pub(crate) struct Entry {
    name: &'static str,
    pub(crate) kind: Kind,
    /// Names that mean this field wherever they appear, as [`key`]s.
    aliases: &'static str,
    /// Names that mean it only if no column has a better claim.
    fallbacks: &'static str,
    meaning: &'static str,
}

macro_rules! fields {
    ($($field:ident $name:literal $kind:ident $aliases:literal $fallbacks:literal $meaning:literal)*) => {
        /// One input, which is both a column and a flag.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Field {
            $(#[doc = concat!("`", $name, "`: ", $meaning, ".")] $field,)*
        }

        impl Field {
            /// Every field.
            pub const ALL: &[Self] = &[$(Self::$field),*];
        }

        const ENTRIES: &[Entry] = &[$(Entry {
            name: $name,
            kind: Kind::$kind,
            aliases: $aliases,
            fallbacks: $fallbacks,
            meaning: $meaning,
        }),*];
    };
}

fields! {
    Type "type" Word "optiontype opttype callput putcall cp pc cpflag" "right option"
        "call or put"
    Exercise "exercise" Word "exercisestyle exercisetype optionstyle" "style"
        "european (the default), american or bermudan"
    Payoff "payoff" Word "payofftype" ""
        "vanilla (the default), cash, asset, asian, one-touch or no-touch; on two assets spread, basket, max or min"
    Spot "spot" Money "s s0 spotprice underlyingprice stockprice underlyinglast underlyingvalue" ""
        "Today's price of the asset"
    Strike "strike" Money "k strikeprice exerciseprice" "x"
        "The strike"
    Expiry "expiry" Time
        "t maturity expiration expirydate expirationdate maturitydate timetoexpiry timetomaturity timetoexpiration ttm"
        "tenor tau years exdate expdate expires dte days daystoexpiry daystoexpiration daystomaturity"
        "Years, a tenor such as 6.5h, 30d or 6m, a fraction such as 133/252, or a date with or without a time"
    Date "date" Date "valuationdate pricingdate asof asofdate quotedate" "today"
        "Today's date, from which other dates count ACT/365, with or without a time"
    Rate "rate" Curve "r riskfreerate riskfree interestrate" "rf"
        "The risk-free rate, 0.05 or 5%, or a curve such as '0.5:3% 1:4%'"
    Yield "yield" Curve "q dividendyield divyield foreignrate" ""
        "The continuous dividend yield, spelt as the rate is; 0 by default"
    Vol "vol" Curve "sigma σ volatility iv impliedvol impliedvolatility" ""
        "The volatility, 0.2 or 20%, or a curve"
    Dividends "dividends" List "dividend divs div" ""
        "Times or dates with cash amounts or percentages, such as '0.25:1.2 0.75:2%'"
    DividendModel "dividend_model" Word "divmodel" ""
        "spot (the default) or escrowed"
    ExerciseTimes "exercise_times" List "exercisedates" ""
        "A Bermudan's times or dates, such as '0.25 0.5' or 0.5:0.01:1; expiry always counts"
    Cash "cash" Money "cashamount payout" ""
        "What a cash payoff or a touch pays; 1 by default"
    LowerBarrier "lower_barrier" Money "barrierlower lowbarrier downbarrier barrierdown" ""
        "A barrier below the spot"
    UpperBarrier "upper_barrier" Money "barrierupper highbarrier upbarrier barrierup" ""
        "A barrier above the spot"
    Knock "knock" Word "knocktype" ""
        "out (the default) or in"
    Rebate "rebate" Money "" ""
        "Paid at the hit of a knock-out, or at the expiry of a knock-in never hit"
    Monitoring "monitoring" Count "" ""
        "How many equally spaced dates the barrier is checked on; continuous by default"
    Fixings "fixings" Count "" ""
        "How many equally spaced dates an Asian averages over; continuous by default"
    HestonV0 "heston_v0" Fraction "v0" ""
        "Heston's initial variance; the five Heston fields replace vol"
    HestonKappa "heston_kappa" Small "" ""
        "Heston's speed of mean reversion"
    HestonTheta "heston_theta" Fraction "" ""
        "Heston's long-run variance"
    HestonXi "heston_xi" Fraction "hestonsigma volofvol" ""
        "Heston's volatility of variance"
    HestonRho "heston_rho" Fraction "" ""
        "Heston's correlation"
    Quote "quote" Money "marketprice optionprice premium" "mid midprice"
        "The market price"
    Bid "bid" Money "bidprice bestbid" ""
        "The bid; without a quote, the mid of bid and ask is used"
    Ask "ask" Money "askprice bestask offer bestoffer" ""
        "The ask"
    Last "last" Money "lastprice lastsale ltp" "price"
        "The last traded price, used without a quote or a mid"
    Symbol "symbol" Word "" "contractsymbol occ occsymbol optionsymbol contractname instrumentname contract ticker"
        "An OCC symbol such as XYZ260618P00175000, which gives type, expiry and strike"
    Tol "tol" Small "tolerance" ""
        "The absolute error allowed in the price; 1e-6 of the spot by default"
    Form "form" Word "" ""
        "log-price (the default), price or heat"
    Theta "theta" Small "" ""
        "The weight of the explicit side: 0 is implicit Euler (the default), 0.5 Crank-Nicolson, 1 explicit Euler"
    TimeSteps "time_steps" Count "" ""
        "The number of steps in time; 100 by default"
    SpaceSteps "space_steps" Count "" ""
        "The number of steps in space; 200 by default"
    Sds "sds" Small "" ""
        "The domain's reach each side of the spot, in standard deviations; 4 by default"
    SMin "s_min" Money "" ""
        "The lowest spot on the grid"
    SMax "s_max" Money "" ""
        "The highest spot on the grid"
    Solver "solver" Word "" ""
        "The solver for each time step"
    Omega "omega" Small "" ""
        "The relaxation factor of SOR and projected SOR"
    Sweeps "sweeps" Count "" ""
        "A fixed number of sweeps, with no convergence test"
    Preconditioner "preconditioner" Word "" ""
        "For cg, minres, bicgstab and gmres: none (the default), jacobi, ilu0, ic0, ilut or amg"
    Start "start" Word "" ""
        "An iterative solver's first iterate: previous (the default) or lecture"
    Rannacher "rannacher" Count "" ""
        "Replace this many first steps by two implicit half steps each; 2 if given bare"
    Smoothing "smoothing" Word "" ""
        "Average the payoff over the strike's cell: yes or no"
    Richardson "richardson" Word "" ""
        "Extrapolate the price with a second, finer grid: yes or no"
    ExpiryTime "expiry_time" Word "" ""
        "The time of day of an expiry that is only a date, such as 16:00 or '16:00 ET'; date then needs one too"
    Root "root" Word "" "rootsymbol optionroot"
        "The option's root, such as SPX or SPXW, which tells a morning expiry and an adjusted contract"
    ExerciseFrom "exercise_from" Time
        "earliestexercise earliestexercisedate firstexercise firstexercisedate exercisestart exercisestartdate exercisablefrom" ""
        "The time or date before which an American may not be exercised"
    PastFixings "past_fixings" Count
        "pastfixingcount fixingssofar fixingsdone completedfixings elapsedfixings observedfixings" ""
        "How many fixings an Asian has had, apart from the fixings to come"
    PastAverage "past_average" Money
        "runningaverage runningavg averagesofar averagetodate accruedaverage realisedaverage realizedaverage" ""
        "The mean of an Asian's past fixings"
    FuturesPrice "futures_price" Money "futureprice futprice" ""
        "Today's price of a future, which has no drift, in place of spot and yield"
    ZeroRates "zero_rates" Curve "zerorate zerocurve" ""
        "Continuously compounded zero rates, such as '0.5:3% 1:3.5%', in place of rate"
    LocalVol "local_vol" Word "localvolatility" ""
        "A formula in s, the spot, and t, years from today, such as '0.2*(s/100)^-0.5', in place of vol"
    JumpIntensity "jump_intensity" Small "jumplambda jumpfrequency" ""
        "Jumps a year, on top of vol, local_vol or Heston's model"
    JumpMean "jump_mean" Fraction "jumpmu" ""
        "Merton's jumps: the mean of the log of a jump"
    JumpVol "jump_vol" Fraction "jumpvolatility jumpsigma jumpstd jumpstdev" ""
        "Merton's jumps: the standard deviation of the log of a jump"
    JumpUpChance "jump_up_chance" Fraction "jumpupprob jumpupprobability" ""
        "Kou's jumps: the chance that a jump is upward"
    JumpUpRate "jump_up_rate" Small "" ""
        "Kou's jumps: one over the mean log of an upward jump"
    JumpDownRate "jump_down_rate" Small "" ""
        "Kou's jumps: one over the mean size of the log of a downward jump"
    Spot2 "spot2" Money "" "s2"
        "Today's price of the second asset, for a spread, a basket, a max or a min"
    Vol2 "vol2" Curve "" "sigma2 volatility2"
        "The second asset's volatility, spelt as vol is"
    Yield2 "yield2" Curve "" "q2 dividendyield2"
        "The second asset's dividend yield, spelt as the rate is; 0 by default"
    Correlation "correlation" Fraction "" "corr"
        "The correlation of the two assets' returns, from -1 to 1"
    BasketWeight "basket_weight" Fraction "" "basketweight1"
        "How much of the first asset a basket holds; 0.5 by default"
    BasketWeight2 "basket_weight2" Fraction "" ""
        "How much of the second asset a basket holds; 0.5 by default"
}

/// A set of fields, a bit each.
pub(crate) type Bits = u128;

pub(crate) const SECOND_ASSET: Bits = Field::Spot2.through(Field::BasketWeight2);

const _: () = assert!(Field::ALL.len() <= Bits::BITS as usize, "each field needs a bit");

/// How surely a column's name means a field.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Claim {
    Fallback,
    Sure,
}

impl Field {
    /// The name of the field's column. Its flag has hyphens for the underscores.
    pub fn name(self) -> &'static str {
        self.entry().name
    }

    /// One line on what the field holds.
    pub fn meaning(self) -> &'static str {
        self.entry().meaning
    }

    /// The field with this name or usual alias, in any case and with any spacing.
    ///
    /// ```
    /// use thetagrid_tables::Field;
    ///
    /// assert_eq!(Field::from_name("Dividend Yield"), Some(Field::Yield));
    /// ```
    pub fn from_name(name: &str) -> Option<Self> {
        Self::claimed_by(&key(name)).filter(|it| it.1 == Claim::Sure).map(|it| it.0)
    }

    /// Whether the field means something for `purpose`.
    pub fn serves(self, purpose: Purpose) -> bool {
        let is_quote = self.is_of_quote() || self == Self::Root;
        match purpose {
            _ if self.is_of_second_asset() => purpose == Purpose::Price,
            Purpose::Price => !is_quote && !self.is_of_scheme(),
            Purpose::Implied => self != Self::Vol && !self.is_of_model() && !self.is_of_scheme(),
            Purpose::Scheme => !is_quote,
            Purpose::Smile => matches!(self, Self::Strike | Self::Vol | Self::Expiry | Self::Date),
        }
    }

    /// Whether a value here would be a request that `purpose` has to turn down. `theta`, `omega`
    /// and `start` would not: they are as likely to be a book's own greeks and dates.
    pub(crate) fn hinders(self, purpose: Purpose) -> bool {
        let is_grid =
            self.is_of_scheme() && !matches!(self, Self::Theta | Self::Omega | Self::Start);
        match purpose {
            Purpose::Price => is_grid,
            Purpose::Implied => is_grid || self.is_of_model(),
            Purpose::Scheme | Purpose::Smile => false,
        }
    }

    /// The largest rate, yield or vol that is believed without a percent sign.
    pub(crate) fn largest_bare(self) -> f64 {
        if self.is_vol() { 5.0 } else { 1.0 }
    }

    pub(crate) fn is_vol(self) -> bool {
        matches!(self, Self::Vol | Self::LocalVol | Self::Vol2)
    }

    /// Whether the field is read only for a payoff on two assets.
    #[doc(hidden)]
    pub fn is_of_second_asset(self) -> bool {
        SECOND_ASSET & self.bit() != 0
    }

    /// Whether the field belongs to a model beyond Black-Scholes: Heston's, a local vol or jumps.
    #[doc(hidden)]
    pub fn is_of_model(self) -> bool {
        let models =
            Self::HestonV0.through(Self::HestonRho) | Self::LocalVol.through(Self::JumpDownRate);
        models & self.bit() != 0
    }

    pub(crate) fn is_of_quote(self) -> bool {
        matches!(self, Self::Quote | Self::Bid | Self::Ask | Self::Last)
    }

    fn is_of_scheme(self) -> bool {
        Self::Form.through(Self::Richardson) & self.bit() != 0
    }

    pub(crate) fn entry(self) -> &'static Entry {
        &ENTRIES[self as usize]
    }

    pub(crate) const fn bit(self) -> Bits {
        1 << self as u8
    }

    /// The bits of the fields from this one to `last`.
    pub(crate) const fn through(self, last: Self) -> Bits {
        (last.bit() - self.bit()) | last.bit()
    }

    pub(crate) fn flag(self) -> String {
        format!("--{}", self.name().replace('_', "-"))
    }

    /// The field's own name and its sure aliases, as keys.
    pub(crate) fn keys(self) -> impl Iterator<Item = String> {
        [self.name()].into_iter().chain(self.entry().aliases.split_whitespace()).map(key)
    }

    /// The field that a column with this key would hold.
    pub(crate) fn claimed_by(key: &str) -> Option<(Self, Claim)> {
        static CLAIMS: LazyLock<HashMap<String, (Field, Claim)>> = LazyLock::new(|| {
            let claims = |&field: &Field| {
                let fallbacks = field.entry().fallbacks.split_whitespace();
                let fallbacks = fallbacks.map(move |name| (name.into(), (field, Claim::Fallback)));
                field.keys().map(move |name| (name, (field, Claim::Sure))).chain(fallbacks)
            };
            Field::ALL.iter().flat_map(claims).collect()
        });
        CLAIMS.get(key).copied()
    }
}

impl std::fmt::Display for Field {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(self.name())
    }
}

/// A name or a keyword without its case, spacing and punctuation.
pub(crate) fn key(name: &str) -> String {
    let letters = name.chars().map(narrow).filter(|c| c.is_alphanumeric());
    letters.flat_map(char::to_lowercase).collect()
}

/// The ASCII form of a full-width character or a typeset minus sign.
pub(crate) fn narrow(c: char) -> char {
    match c {
        '！'..='～' => char::from((u32::from(c) - 0xFEE0) as u8),
        '−' | '–' | '‐' | '‑' => '-',
        _ => c,
    }
}
