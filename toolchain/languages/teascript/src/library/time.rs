//! The `time` module.

use std::time::Duration;

use graft_script::library::{Module, Reach, system};
use graft_vm::{Args, Fault, Result, Value, Vm, native};
use jiff::fmt::strtime::{BrokenDownTime, Config, PosixCustom};
use jiff::tz::TimeZone;
use jiff::{Span, Timestamp, Zoned, civil};

use super::system::map_of;
use super::whole;

pub static MODULE: Module = Module {
    functions: &[
        native("sleep(seconds)", "Waits.", sleep),
        native("clock()", "The processor time that the program has used, in seconds.", |_, _| {
            Ok(processor_time().into())
        }),
        native(
            "time(fields?)",
            "Seconds since 1970: now, or at the local time in a map of `year`, `month`, `day`, `hour`, `min` and `sec`.",
            time,
        ),
        native(
            "format(template?, seconds?)",
            "A time as C's `strftime` writes it, in UTC after a `!`. The template `*t` gives a map.",
            format,
        ),
        native("diff(later, earlier?)", "The whole seconds between two times.", |_, args| {
            Ok((args.number(0)?.trunc() - args.optional(1, Args::number)?.unwrap_or(0.0).trunc()).into())
        }),
    ],
    ..Module::new("time", Reach::Import, "Clocks and dates.")
};

fn sleep(vm: &mut Vm, args: Args) -> Result<Value> {
    system::sleep(vm, Duration::try_from_secs_f64(args.number(0)?).unwrap_or_default())?;
    Ok(Value::NIL)
}

fn processor_time() -> f64 {
    graft_files::platform::processor_time().unwrap_or_else(system::steady_clock)
}

/// Now, or the local time in a map. A field past its range carries over, as in C.
fn time(vm: &mut Vm, args: Args) -> Result<Value> {
    let Some(fields) = args.optional(0, Args::table)? else { return Ok(system::wall_clock().floor().into()) };
    let mut field = |name, default: Option<i64>| {
        let given = fields.get_named(vm, name).and_then(Value::to_float).map(|number| number as i64);
        given.or(default).ok_or_else(|| Fault::error(format!("Field '{name}' missing in time map")))
    };
    let (second, minute, hour) = (field("sec", Some(0))?, field("min", Some(0))?, field("hour", Some(12))?);
    let (day, month, year) = (field("day", None)?, field("month", None)?, field("year", None)?);
    let instant = || -> std::result::Result<Timestamp, jiff::Error> {
        let mut local = civil::DateTime::ZERO;
        let span = Span::new();
        let (months, days) = (span.try_months(month.saturating_sub(1)), span.try_days(day.saturating_sub(1)));
        for part in [
            span.try_years(year),
            months,
            days,
            span.try_hours(hour),
            span.try_minutes(minute),
            span.try_seconds(second),
        ] {
            local = local.checked_add(part?)?;
        }
        TimeZone::system().to_timestamp(local)
    };
    Ok(instant().map_or(-1.0, |instant| instant.as_second() as f64).into())
}

/// As C's `strftime`, in UTC after a `!`. The format `*t` gives a map.
fn format(vm: &mut Vm, args: Args) -> Result<Value> {
    let template = args
        .optional(0, Args::string)?
        .map_or_else(|| "%c".to_owned(), |template| template.text().into_owned());
    let seconds = args.optional(1, whole)?.unwrap_or_else(|| system::wall_clock() as i64);
    let Ok(instant) = Timestamp::from_second(seconds) else { return Ok(Value::NIL) };
    let (template, zone) = template
        .strip_prefix('!')
        .map_or_else(|| (&*template, TimeZone::system()), |rest| (rest, TimeZone::UTC));
    let local = instant.to_zoned(zone);
    if template == "*t" {
        return Ok(fields_of(vm, &local));
    }
    let config = Config::new().custom(PosixCustom::new()).lenient(true);
    let text = BrokenDownTime::from(&local).to_string_with_config(&config, template);
    Ok(vm.string(text.map_err(|error| Fault::error(error.to_string()))?))
}

fn fields_of(vm: &mut Vm, local: &Zoned) -> Value {
    let number = |part: i16| Value::from(f64::from(part));
    let fields = [
        ("sec", number(local.second().into())),
        ("min", number(local.minute().into())),
        ("hour", number(local.hour().into())),
        ("day", number(local.day().into())),
        ("month", number(local.month().into())),
        ("year", number(local.year())),
        ("wday", number(local.weekday().to_sunday_one_offset().into())),
        ("yday", number(local.day_of_year())),
        ("isdst", local.time_zone().to_offset_info(local.timestamp()).dst().is_dst().into()),
    ];
    map_of(vm, &fields)
}
