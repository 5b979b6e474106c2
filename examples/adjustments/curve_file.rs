//! Reads `time,zero_rate` files as people and spreadsheets save them.

use convexity::curve::Curve;

/// The curve in a file's bytes, or the row and cause of what is wrong.
pub fn read(bytes: &[u8]) -> Result<Curve, String> {
    // A byte-order mark overrides this guess. Other encodings differ only in text that is not used.
    let encoding = match bytes {
        [_, 0, ..] => encoding_rs::UTF_16LE,
        [0, ..] => encoding_rs::UTF_16BE,
        _ => encoding_rs::UTF_8,
    };
    let text = encoding.decode(bytes).0.replace("\r\n", "\n").replace('\r', "\n");
    let lines: Vec<&str> = text.lines().collect();
    let find_header = |(row, delimiter): (usize, u8)| {
        let names = cells(lines[row], delimiter);
        let plain = |name: &String| name.to_lowercase().replace([' ', '_', '-'], "");
        let column = |wanted: &str| names.iter().position(|name| plain(name) == wanted);
        Some((row, delimiter, column("time")?, column("zerorate")?, names.len()))
    };
    let mut candidates = (0..lines.len()).flat_map(|row| b",;\t|".map(|delimiter| (row, delimiter)));
    let (header, delimiter, time_column, rate_column, width) = candidates
        .find_map(find_header)
        .ok_or("row 1 on: no header with the columns `time` and `zero_rate`")?;

    let (mut times, mut rates) = (Vec::new(), Vec::new());
    for (row, line) in (1..).zip(&lines).skip(header + 1) {
        let cells = cells(line, delimiter);
        if cells.iter().all(String::is_empty) || cells[0].starts_with('#') {
            continue;
        }
        if cells.iter().skip(width).any(|cell| !cell.is_empty()) {
            return Err(format!(
                "row {row}: more cells than the header has; quote numbers that have a decimal comma"
            ));
        }
        let value = |name: &str, column: usize| {
            let cell = cells.get(column).map_or("", String::as_str);
            number(cell).ok_or(format!("row {row}: {name} `{cell}` is not a number"))
        };
        let (time, rate) = (value("time", time_column)?, value("zero_rate", rate_column)?);
        if let Some(before) = times.last().filter(|&&before| time <= before) {
            return Err(format!("row {row}: time {time} must be after the one before it ({before})"));
        }
        if time != 0.0 {
            Curve::from_zero_rates(&[time], &[rate])
                .map_err(|error| format!("row {row}: {}", error.to_string().replace("s[0]", "")))?;
        }
        times.push(time);
        rates.push(rate);
    }
    Curve::from_zero_rates(&times, &rates).map_err(|error| format!("after row {}: {error}", header + 1))
}

fn cells(line: &str, delimiter: u8) -> Vec<String> {
    let mut reader =
        csv::ReaderBuilder::new().has_headers(false).delimiter(delimiter).from_reader(line.as_bytes());
    let record = reader.records().next().and_then(Result::ok).unwrap_or_default();
    record.iter().map(|cell| cell.trim().trim_matches('"').to_owned()).collect()
}

/// No time or rate reaches a thousand, so a comma can only be a decimal one.
fn number(cell: &str) -> Option<f64> {
    let cell = cell.replace(',', ".").replace('−', "-");
    let value = match cell.strip_suffix('%') {
        Some(per_cent) => format!("{}e-2", per_cent.trim()).parse(),
        None => cell.parse(),
    };
    value.ok().filter(|value: &f64| value.is_finite())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spreadsheet_forms_read_the_same() {
        let expected = Ok(Curve::from_zero_rates(&[0.5, 2.0], &[-0.001, 0.031]).unwrap());
        let text = "\u{feff}My curve;\r\nZero Rate;Time\r\n;\r\n-0,1 %;0,5\r\n\"0,031\";2\r\n";
        assert_eq!(read(text.as_bytes()), expected);
        assert_eq!(read(&text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>()), expected);
    }

    #[test]
    fn errors_name_the_row_and_the_cause() {
        for (row, cause) in [
            ("2,n/a", "not a number"),
            ("2,3.1", "decimal from"),
            ("0.5,0.03", "after"),
            ("2,0,031", "more cells"),
        ] {
            let error = read(format!("time,zero_rate\n1,0.03\n{row}").as_bytes()).unwrap_err();
            assert!(error.starts_with("row 3") && error.contains(cause), "{error}");
        }
    }
}
