//! One flag for each field, made from the same table that names the columns.

use std::marker::PhantomData;

use clap::{Arg, ArgMatches, Args, Command, FromArgMatches};
use thetagrid_tables::{Field, Fields, Purpose, ReadOptions};

/// A command that takes fields.
pub(crate) trait Job {
    const PURPOSE: Purpose;

    /// Whether the command has a flag for `field`.
    fn takes(field: Field) -> bool {
        field.serves(Self::PURPOSE)
    }

    /// Whether the help lists a flag that is taken. The others are there to be refused by name.
    fn lists(_: Field) -> bool {
        true
    }
}

/// The fields that were given as flags to the command `J`, as they were spelt.
pub(crate) struct FieldFlags<J> {
    given: Vec<(Field, String)>,
    job: PhantomData<fn() -> J>,
}

impl<J: Job> FieldFlags<J> {
    /// The flags as one contract.
    pub(crate) fn fields(&self) -> Fields<'_> {
        self.fields_for(J::PURPOSE)
    }

    /// Those of the flags that serve `purpose`.
    pub(crate) fn fields_for(&self, purpose: Purpose) -> Fields<'_> {
        let mut fields = Fields::new(purpose);
        let given =
            self.given.iter().filter(|(field, _)| purpose == J::PURPOSE || field.serves(purpose));
        given.for_each(|(field, text)| fields.set(*field, text.as_str()));
        fields
    }

    /// `options` with the flags as defaults for a file's cells.
    pub(crate) fn as_defaults(&self, options: ReadOptions) -> ReadOptions {
        self.given.iter().fold(options, |options, (field, text)| options.with_default(*field, text))
    }
}

fn taken<J: Job>() -> impl Iterator<Item = Field> {
    Field::ALL.iter().copied().filter(|&field| J::takes(field))
}

fn flag(field: Field) -> Arg {
    use Field::*;
    let heading = match field {
        Type | Exercise | Strike | Expiry | Symbol | Payoff | Cash | Fixings | ExerciseTimes => {
            "Contract"
        }
        ExpiryTime | Root | ExerciseFrom | PastFixings | PastAverage => "Contract",
        LowerBarrier | UpperBarrier | Knock | Rebate | Monitoring => "Barrier",
        Spot | Date | Rate | Yield | Vol | Dividends | DividendModel => "Market",
        FuturesPrice | ZeroRates | LocalVol => "Market",
        JumpIntensity | JumpMean | JumpVol | JumpUpChance | JumpUpRate | JumpDownRate => "Jumps",
        Quote | Bid | Ask | Last => "Quote",
        HestonV0 | HestonKappa | HestonTheta | HestonXi | HestonRho => "Heston",
        Tol => "Pricing",
        _ if field.is_of_second_asset() => "Second asset",
        _ => "Scheme",
    };
    let value_name = match field {
        Type | Exercise | Payoff | Knock | DividendModel | Form | Start | Symbol => "NAME",
        Solver | Preconditioner | Root => "NAME",
        Smoothing | Richardson => "yes|no",
        Monitoring | Fixings | PastFixings | TimeSteps | SpaceSteps | Sweeps | Rannacher => "N",
        Dividends | ExerciseTimes | ZeroRates => "LIST",
        LocalVol => "FORMULA",
        Expiry | ExerciseFrom => "TIME",
        Date => "DATE",
        ExpiryTime => "HH:MM",
        _ => "X",
    };
    let flag = Arg::new(field.name())
        .long(field.name().replace('_', "-"))
        .help(field.meaning())
        .help_heading(heading)
        .value_name(value_name);
    match field {
        Rannacher => flag.num_args(0..=1).default_missing_value("2"),
        Smoothing | Richardson => flag.num_args(0..=1).default_missing_value("yes"),
        _ if value_name == "NAME" => flag,
        // Beyond plain negative numbers, for -0.5% and -1e-3.
        _ => flag.allow_hyphen_values(true),
    }
}

impl<J: Job> Args for FieldFlags<J> {
    fn augment_args(command: Command) -> Command {
        command.args(taken::<J>().map(|field| flag(field).hide(!J::lists(field))))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl<J: Job> FromArgMatches for FieldFlags<J> {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let given = |field: Field| Some((field, matches.get_one::<String>(field.name())?.clone()));
        Ok(Self { given: taken::<J>().filter_map(given).collect(), job: PhantomData })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        *self = Self::from_arg_matches(matches)?;
        Ok(())
    }
}
