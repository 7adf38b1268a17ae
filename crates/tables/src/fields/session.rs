//! The trading hours of the exchanges for options in the United States, in New York's time.

use jiff::ToSpan;
use jiff::civil::{Date, DateTime, Time, Weekday, date, time};

const OPEN: Time = time(9, 30, 0, 0);
pub(crate) const CLOSE: Time = time(16, 0, 0, 0);
/// Options on indices trade until this time.
const LAST_TRADE: Time = time(16, 15, 0, 0);

/// The last close before `now`, unless the market is open then.
pub(crate) fn last_close(now: DateTime) -> Option<DateTime> {
    if is_trading_day(now.date()) && now.time() >= OPEN {
        return (now.time() > LAST_TRADE).then(|| now.date().to_datetime(CLOSE));
    }
    let mut before = now.date().series(-1.day()).skip(1);
    before.find(|&day| is_trading_day(day)).map(|day| day.to_datetime(CLOSE))
}

/// Whether it is neither a weekend nor one of the regular holidays.
fn is_trading_day(day: Date) -> bool {
    use Weekday::{Friday, Monday, Saturday, Sunday, Thursday};
    let (year, month, weekday) = (day.year(), day.month(), day.weekday());
    // One that falls on a weekend is kept on the nearest weekday of its month.
    let is_fixed = |its_month: i8, its_day: i8| {
        month == its_month
            && matches!((day.day() - its_day, weekday), (0, _) | (-1, Friday) | (1, Monday))
    };
    let is_nth = |nth: i8, weekday, its_month: i8| {
        month == its_month && day.nth_weekday_of_month(nth, weekday).is_ok_and(|it| it == day)
    };
    !(matches!(weekday, Saturday | Sunday)
        || is_fixed(1, 1)
        || is_nth(3, Monday, 1) && year >= 1998
        || is_nth(3, Monday, 2)
        || good_friday(year) == Some(day)
        || is_nth(-1, Monday, 5)
        || is_fixed(6, 19) && year >= 2022
        || is_fixed(7, 4)
        || is_nth(1, Monday, 9)
        || is_nth(4, Thursday, 11)
        || is_fixed(12, 25))
}

/// Two days before the Sunday after the paschal full moon, by the epact of the Gregorian calendar.
fn good_friday(year: i16) -> Option<Date> {
    let (golden, century) = (year % 19 + 1, year / 100 + 1);
    let correction = (8 * century + 5) / 25 - 3 * century / 4 + 7;
    let epact = (11 * golden + 20 + correction).rem_euclid(30);
    let epact = epact + i16::from(epact == 24 || epact == 25 && golden > 11);
    let moon = date(year, 3, 21).checked_add((23 - epact).rem_euclid(30).days()).ok()?;
    moon.nth_weekday(1, Weekday::Sunday).ok()?.checked_sub(2.days()).ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_last_close_skips_nights_weekends_and_holidays() {
        let close = |now: &str| last_close(now.parse().unwrap()).map(|it| it.date().to_string());
        for (now, day) in [
            ("2022-02-04T12:00", None),
            ("2022-02-04T16:10", None),
            ("2021-12-31T12:00", None),
            ("2022-02-04T20:00", Some("2022-02-04")),
            ("2022-02-05T12:00", Some("2022-02-04")),
            ("2022-02-07T08:00", Some("2022-02-04")),
            ("2022-02-21T12:00", Some("2022-02-18")),
            ("2024-03-29T12:00", Some("2024-03-28")),
            ("2025-04-19T12:00", Some("2025-04-17")),
            ("2026-04-03T12:00", Some("2026-04-02")),
            ("2026-07-03T12:00", Some("2026-07-02")),
        ] {
            assert_eq!(close(now).as_deref(), day, "{now}");
        }
    }
}
