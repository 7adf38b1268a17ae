//! Decides, once for a table, which column holds which field.

pub(crate) mod heading;

use heading::{Heading, near_miss, unit_of};

use crate::fields::field::{Claim, key};
use crate::fields::number::Marks;
use crate::fields::{Conventions, excerpt};
use crate::{Field, Fields, Purpose, ReadError, ReadOptions, Value};

/// A table's columns, matched to fields. A [`Reader`](crate::Reader) makes its own; this is for a
/// table that is already in memory.
///
/// ```
/// use thetagrid_tables::{Columns, Field, Purpose, ReadOptions, Value};
///
/// let options = ReadOptions::new(Purpose::Price).with_default(Field::Type, "put");
/// let columns = Columns::new(&["S0", "K", "T", "r", "vol (%)", "dividens"], &options)?;
/// assert!(columns.warnings()[0].contains("dividends"));
///
/// let row = [100.0, 95.0, 0.5, 0.04, 20.0, 0.0];
/// let request = columns.fields(|column| Value::Number(row[column])).request()?;
/// assert_eq!(request.market().vol().unwrap().at(0.0), 0.2);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Columns {
    purpose: Purpose,
    pub(crate) names: Vec<String>,
    pub(crate) bound: Vec<(Field, usize)>,
    pub(crate) defaults: Vec<(Field, String)>,
    pub(crate) cells: Conventions,
    flags: Conventions,
    pub(crate) warnings: Vec<String>,
}

impl Columns {
    /// Matches `names` to fields. It is an error if two columns claim one field, or if a required
    /// field has neither a column nor a default.
    pub fn new(names: &[impl AsRef<str>], options: &ReadOptions) -> Result<Self, ReadError> {
        let names: Vec<String> = names.iter().map(|name| name.as_ref().to_owned()).collect();
        let columns = Self::matched(names, options, |_| true)?;
        columns.check_required()?;
        Ok(columns)
    }

    /// The fields of the row whose cell in each column is given by `cell`.
    #[inline]
    pub fn fields<'a>(&'a self, cell: impl Fn(usize) -> Value<'a>) -> Fields<'a> {
        let mut fields = self.no_fields();
        self.fill(&mut fields, cell);
        fields
    }

    #[inline]
    pub(crate) fn no_fields(&self) -> Fields<'_> {
        Fields::spelt(self.purpose, &self.cells, &self.flags)
    }

    /// [`fields`](Self::fields) in place, since they are a kilobyte to move.
    #[inline]
    pub(crate) fn fill<'a>(&'a self, fields: &mut Fields<'a>, cell: impl Fn(usize) -> Value<'a>) {
        for (field, text) in &self.defaults {
            fields.set(*field, text.as_str());
        }
        for &(field, column) in &self.bound {
            fields.set_cell(field, cell(column));
        }
    }

    /// The column that holds `field`.
    pub fn position(&self, field: Field) -> Option<usize> {
        self.bound.iter().find(|bound| bound.0 == field).map(|bound| bound.1)
    }

    /// What a user should hear before trusting the results, such as a name that looks misspelt.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// No columns: every value is a default.
    pub(crate) fn of_defaults(options: &ReadOptions) -> Self {
        let flags = Conventions { date_order: options.date_order, ..Conventions::PLAIN };
        let marks = options.decimal.map_or(flags.marks, Marks::Known);
        Self {
            purpose: options.purpose,
            names: Vec::new(),
            bound: Vec::new(),
            defaults: options.defaults.clone(),
            cells: Conventions { marks, ..flags.clone() },
            flags,
            warnings: Vec::new(),
        }
    }

    /// `is_symbol` tells whether a column with a name such as `symbol` holds option symbols.
    pub(crate) fn matched(
        names: Vec<String>,
        options: &ReadOptions,
        is_symbol: impl Fn(usize) -> bool,
    ) -> Result<Self, ReadError> {
        let mut columns = Self { names, ..Self::of_defaults(options) };
        let mut is_free = vec![true; columns.names.len()];
        for name in &options.ignored {
            columns.named(name, "--ignore")?.into_iter().for_each(|column| is_free[column] = false);
        }
        for (field, name) in &options.mappings {
            let column = columns.mapped(*field, name)?;
            is_free[column] = false;
            columns.bind(*field, column);
        }

        let free = columns.names.iter().enumerate().filter(|&(column, _)| is_free[column]);
        let headings: Vec<_> = free.map(|(column, name)| (column, Heading::parse(name))).collect();
        for &field in Field::ALL {
            let claims = headings.iter().filter_map(|&(column, heading)| {
                let heading = heading.filter(|it| it.field == field)?;
                (field != Field::Symbol || is_symbol(column)).then_some((column, heading.claim))
            });
            if columns.position(field).is_none() {
                columns.settle(field, &claims.collect::<Vec<_>>())?;
            }
        }
        let unknown = headings.iter().filter(|it| it.1.is_none()).map(|it| it.0);
        columns.warn_of_near_misses(unknown);
        Ok(columns)
    }

    /// Binds `field` to the column with the best claim to it.
    fn settle(&mut self, field: Field, claims: &[(usize, Claim)]) -> Result<(), ReadError> {
        let Some(best) = claims.iter().map(|claim| claim.1).max() else { return Ok(()) };
        let rivals: Vec<usize> = claims.iter().filter(|it| it.1 == best).map(|it| it.0).collect();
        let first = self.names[rivals[0]].clone();
        if !field.serves(self.purpose) && !field.hinders(self.purpose) {
            let is_the_answer = match self.purpose {
                Purpose::Implied => first == "vol",
                _ => first == "quote",
            };
            if is_the_answer {
                self.warnings
                    .push(format!("column {} is passed through, not used", excerpt(&first)));
            }
            return Ok(());
        }
        // Beside real quotes, a column called `price` is somebody's model price.
        let is_quoted = self.position(Field::Quote).or(self.position(Field::Bid)).is_some();
        if field == Field::Last && best == Claim::Fallback && is_quoted {
            return Ok(());
        }
        if let (&[one, other, ..], false) = (rivals.as_slice(), field == Field::Symbol) {
            let choice = |column: usize| match self.names[one] == self.names[other] {
                true => format!("--column {field}=#{}", column + 1),
                false => format!("--column '{field}={}'", self.names[column]),
            };
            return Err(ReadError::new(format!(
                "columns {} and {} both mean {field}: choose with {} or {}",
                excerpt(&first),
                excerpt(&self.names[other]),
                choice(one),
                choice(other)
            )));
        }
        self.bind(field, rivals[0]);
        Ok(())
    }

    fn bind(&mut self, field: Field, column: usize) {
        self.bound.push((field, column));
        self.cells.units[field as usize] = unit_of(&self.names[column], field);
    }

    /// The one column that `--column field=name` picks.
    fn mapped(&self, field: Field, name: &str) -> Result<usize, ReadError> {
        let flag = format!("--column {field}={name}");
        let fault = match self.named(name, &flag)?.as_slice() {
            _ if !field.serves(self.purpose) => format!("this command does not read {field}"),
            _ if self.position(field).is_some() => format!("{field} is given two columns"),
            &[column] => return Ok(column),
            several => format!(
                "several columns have that name; pick one by its place, as {field}=#{}",
                several[0] + 1
            ),
        };
        Err(ReadError::new(format!("{flag}: {fault}")))
    }

    /// The columns that a flag means by `name`: exactly, else loosely, else by place as `#3`.
    fn named(&self, name: &str, flag: &str) -> Result<Vec<usize>, ReadError> {
        let place = name.strip_prefix('#').and_then(|place| place.parse::<usize>().ok());
        let name_key = key(name);
        let tests: [&dyn Fn(usize) -> bool; 3] = [
            &|column| self.names[column] == name,
            &|column| place == Some(column + 1),
            &|column| key(&self.names[column]) == name_key,
        ];
        let mut found = tests
            .iter()
            .map(|test| (0..self.names.len()).filter(|&it| test(it)).collect::<Vec<_>>());
        found.find(|columns| !columns.is_empty()).ok_or_else(|| {
            let names = listed(self.names.iter());
            ReadError::new(format!(
                "{flag}: there is no column {}; the columns are {names}",
                excerpt(name)
            ))
        })
    }

    fn warn_of_near_misses(&mut self, unknown: impl Iterator<Item = usize>) {
        let is_wanted =
            |field: &Field| field.serves(self.purpose) && self.position(*field).is_none();
        let wanted: Vec<Field> = Field::ALL.iter().copied().filter(is_wanted).collect();
        for name in unknown.map(|column| &self.names[column]) {
            if let Some(field) = near_miss(name, &wanted) {
                let (field, meaning) = match field {
                    Field::LowerBarrier | Field::UpperBarrier => {
                        ("FIELD", "lower_barrier or upper_barrier")
                    }
                    _ => (field.name(), field.name()),
                };
                self.warnings.push(format!(
                    "column {} is not read; if it means {meaning}, give --column '{field}={name}', \
                     and if not, --ignore '{name}'",
                    excerpt(name)
                ));
            }
        }
    }

    pub(crate) fn supplies(&self, field: Field) -> bool {
        self.position(field).is_some() || self.defaults.iter().any(|default| default.0 == field)
    }

    pub(crate) fn check_required(&self) -> Result<(), ReadError> {
        use Field::{Bid, Expiry, HestonV0, Last, Quote, Rate, Spot, Strike, Symbol, Type, Vol};
        let contract: [&[Field]; 5] =
            [&[Type, Symbol], &[Spot], &[Strike, Symbol], &[Expiry, Symbol], &[Rate]];
        let needs: Vec<&[Field]> = match self.purpose {
            Purpose::Smile => vec![&[Strike], &[Vol]],
            Purpose::Implied => [&contract[..], &[&[Quote, Bid, Last]]].concat(),
            Purpose::Price | Purpose::Scheme => [&contract[..], &[&[Vol, HestonV0]]].concat(),
        };
        let unmet =
            needs.iter().filter(|choices| !choices.iter().any(|&field| self.supplies(field)));
        let missing: Vec<Field> = unmet.map(|choices| choices[0]).collect();
        let Some(first) = missing.first() else { return Ok(()) };
        let names = missing.iter().map(|field| field.name()).collect::<Vec<_>>().join(", ");
        let flags = missing.iter().map(|field| field.flag()).collect::<Vec<_>>().join(", ");
        if self.names.is_empty() {
            return Err(ReadError::new(format!(
                "missing {names}: give {flags}, or a file that has them (- for standard input)"
            )));
        }
        let is_unread = |column: &usize| self.bound.iter().all(|bound| bound.1 != *column);
        let unread: Vec<_> =
            (0..self.names.len()).filter(is_unread).map(|it| &self.names[it]).collect();
        let remedy = match (self.purpose, unread.is_empty()) {
            (Purpose::Smile, _) => "a smile needs the columns strike and vol".into(),
            (_, true) => format!("add it, or give {flags}"),
            (_, false) => format!(
                "give {flags}, or --column {first}=NAME with one of {}",
                listed(unread.into_iter())
            ),
        };
        Err(ReadError::new(format!("no column for {names}: {remedy}")))
    }
}

fn listed<'a>(names: impl Iterator<Item = &'a String>) -> String {
    names
        .filter(|name| !name.is_empty())
        .take(30)
        .map(|name| excerpt(name))
        .collect::<Vec<_>>()
        .join(", ")
}
