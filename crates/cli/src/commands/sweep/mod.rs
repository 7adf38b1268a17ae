//! `thetagrid sweep`.

mod chart;
mod implied;
pub(super) mod range;
mod run;
mod smile;

use std::borrow::Cow;
use std::path::PathBuf;

use run::Slice;
use smile::Smile;
use thetagrid_tables::{Field, Purpose, Value};

use crate::flags::{FieldFlags, Job, OutputFlags, PlotFlag, PricerFlags, ReadFlags, SurfaceFlag};
use crate::outcome::{Fatal, Outcome, warn};

const MAX_EXPIRIES: usize = 100_000;
const MAX_SPOTS: usize = 100_000;
const MAX_ROWS: usize = 100_000_000;

const EXAMPLES: &str = "\
Examples:
  thetagrid sweep --type put --exercise american --spot 100 \\
      --strikes 50:0.5:150 --expiries 0.25,0.5,1 --rate 5% --vol 20%
  thetagrid sweep --type call --spot 100 --smile smile.csv --expiries 6m \\
      --rate 5% --plot prices.png
  thetagrid sweep --type put --spots 80:1:120 --strikes 100 --expiries 1 \\
      --rate 5% --local-vol '0.2*(s/100)^-0.5'";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Sweep {
    /// start:step:stop as in MATLAB, or a comma list [default: the smile's own]
    #[arg(long, alias = "strike", value_name = "LIST", allow_hyphen_values = true)]
    #[arg(required_unless_present_any = ["smile", "payoff"], help_heading = "Sweep")]
    strikes: Option<String>,
    /// Years, tenors or dates in a comma list, or start:step:stop [default: the smile's own]
    #[arg(long, alias = "expiry", value_name = "LIST", allow_hyphen_values = true)]
    #[arg(required_unless_present = "smile", help_heading = "Sweep")]
    expiries: Option<String>,
    /// A third axis in place of --spot, spelt as --strikes is; with --futures-price, futures prices
    #[arg(long, value_name = "LIST", allow_hyphen_values = true)]
    #[arg(conflicts_with = "spot", help_heading = "Sweep")]
    spots: Option<String>,
    /// A file of strike and vol, and perhaps expiry, in place of --vol; linear between its strikes
    #[arg(long, value_name = "FILE", conflicts_with_all = ["surface", "vol", "heston_v0", "local_vol", "spot2"], help_heading = "Sweep")]
    smile: Option<PathBuf>,
    #[command(flatten)]
    fields: FieldFlags<Self>,
    #[command(flatten)]
    surface: SurfaceFlag,
    #[command(flatten)]
    read: ReadFlags,
    #[command(flatten)]
    pricer: PricerFlags,
    #[command(flatten)]
    output: OutputFlags,
    #[command(flatten)]
    plot: PlotFlag,
}

impl Job for Sweep {
    const PURPOSE: Purpose = Purpose::Price;

    fn takes(field: Field) -> bool {
        field.serves(Self::PURPOSE)
            && !matches!(field, Field::Strike | Field::Expiry | Field::Symbol)
    }
}

impl Sweep {
    pub(crate) fn run(self) -> Outcome {
        let strikes = self.strikes.as_deref().map(range::numbers).transpose();
        let strikes = strikes.map_err(|fault| format!("--strikes: {fault}"))?;
        let spots = self.spots().map_err(|fault| format!("--spots: {fault}"))?;
        let smiles = self.smiles()?;
        let slices = self.slices(strikes.as_deref(), spots.as_deref(), &smiles)?;
        let picture = self.plot.open(self.smile.as_deref(), &self.output)?;

        let has_second_asset = slices[0].request.market().second_asset().is_some();
        let greeks = self.pricer.greeks().with_second_asset(has_second_asset);
        let results = greeks.names_after(&["price", "error"]);
        let lead = &["spot", "strike", "expiry", "vol"]
            [usize::from(spots.is_none())..if smiles.is_empty() { 3 } else { 4 }];
        let table = self.output.table(&[lead, &results, &["status"]].concat())?;
        let tally = run::price(&slices, &self.pricer.pricer(), table, greeks, picture.is_some())?;
        if let Some(picture) = picture {
            picture.save(chart::of(&slices[0], &tally))?;
        }
        Ok(tally.status())
    }

    fn spots(&self) -> Result<Option<Vec<f64>>, String> {
        match self.spots.as_deref().map(range::numbers).transpose()? {
            Some(spots) if spots.len() > MAX_SPOTS => {
                Err(format!("there are more than the limit of {MAX_SPOTS}; take a larger step"))
            }
            spots => Ok(spots),
        }
    }

    fn smiles(&self) -> Result<Vec<Smile>, Fatal> {
        let Some(path) = &self.smile else {
            return self.read.refuse_without_file().map(|()| Vec::new());
        };
        self.output.protect(path)?;
        let date = self.fields.fields().text(Field::Date);
        let options = self.read.options(Purpose::Smile);
        Smile::read(
            path,
            &date.into_iter().fold(options, |it, date| it.with_default(Field::Date, date)),
        )
    }

    fn expiries(&self, smiles: &[Smile]) -> Result<Vec<Value<'_>>, String> {
        let Some(list) = &self.expiries else {
            let own =
                smiles.iter().map(|smile| smile.expiry.map(Value::Number)).collect::<Option<_>>();
            return own.ok_or_else(|| {
                "it is missing, and the smile does not give every row an expiry".into()
            });
        };
        let mut expiries = Vec::new();
        for entry in range::entries(list) {
            if entry.contains(':') {
                expiries.extend(range::numbers(entry)?.into_iter().map(Value::Number));
            } else {
                expiries.push(Value::Text(entry));
            }
            if expiries.len() > MAX_EXPIRIES {
                return Err(format!("there are more than the limit of {MAX_EXPIRIES}"));
            }
        }
        if expiries.is_empty() { Err("the list is empty".into()) } else { Ok(expiries) }
    }

    fn slices<'a>(
        &'a self,
        strikes: Option<&'a [f64]>,
        spots: Option<&'a [f64]>,
        smiles: &'a [Smile],
    ) -> Result<Vec<Slice<'a>>, Fatal> {
        let source = self.surface.load(&self.output)?;
        let mut fields = self.fields.fields();
        if let Some(order) = self.read.date_order() {
            fields = fields.with_date_order(order);
        }
        // Each row replaces these. Only a touch has no strikes.
        if let Some(&strike) = strikes.and_then(<[f64]>::first) {
            fields.set(Field::Strike, strike);
        } else if let Some(smile) = smiles.first() {
            fields.set(Field::Strike, smile.span().0);
        }
        if let Some(spots) = spots.filter(|_| !fields.is_filled(Field::FuturesPrice)) {
            fields.set(Field::Spot, spots[0]);
        }
        if !smiles.is_empty() {
            fields.set(Field::Vol, 0.0);
        }
        let tolerance = fields.number(Field::Tol)?;
        let (mut slices, mut rows, mut outrun) = (Vec::new(), 0, None);
        for expiry in self.expiries(smiles).map_err(|fault| format!("--expiries: {fault}"))? {
            fields.set(Field::Expiry, expiry);
            let request = source.request(&fields)?;
            let years = request.contract().expiry();
            let own = smiles
                .iter()
                .find(|smile| smile.expiry.is_some_and(|it| (it - years).abs() < 1e-9));
            let smile = own.or(smiles.first().filter(|smile| smile.expiry.is_none()));
            if smile.is_none() && !smiles.is_empty() {
                let remedy = "the smile has no rows for it; add them, or give --ignore expiry to use one smile throughout";
                return Err(fields.refuse(Field::Expiry, remedy).into());
            }
            let own = || smile.map_or_else(|| vec![request.contract().strike()], Smile::strikes);
            let strikes = strikes.map_or_else(|| own().into(), Cow::Borrowed);
            let slice = Slice { expiry, request, tolerance, strikes, spots, smile };
            rows += slice.rows();
            if rows > MAX_ROWS {
                return Err(format!("the sweep has more than the limit of {MAX_ROWS} rows; take fewer strikes, expiries or spots").into());
            }
            let is_outrun = |&(low, high): &(f64, f64)| {
                slice.strikes.iter().any(|it| !(low..=high).contains(it))
            };
            outrun = outrun.or(smile.map(Smile::span).filter(is_outrun));
            slices.push(slice);
        }
        if let Some((low, high)) = outrun {
            warn(format!(
                "the smile runs from strike {low} to {high}; strikes beyond take the vol at the nearer end"
            ));
        }
        Ok(slices)
    }
}
