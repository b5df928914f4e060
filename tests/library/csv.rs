//! The modules `csv` and `records`.

use ekz::Interpreter;
use expect_test::expect;

use crate::folder::{Folder, with_text};
use crate::support::check;

/// Each text, and under it what `from.csv` gives with the options before it.
fn readings(cases: &[(&str, &str)]) -> String {
    let read = |(options, text): &(&str, &str)| {
        format!("{options}{text:?}\n    {}\n", with_text(text, &format!("to.json ({options} from.csv t)")))
    };
    cases.iter().map(read).collect()
}

#[test]
fn csv_reads_as_spreadsheets_save_it() {
    for saved in [
        "name,price\n\"a, b\",1.50\nc,-2\n",
        "\u{feff}name;price\r\na, b;1,50\r\n;\r\n\r\nc;-2",
        "\n\nname\tprice\ra, b\t1.50\rc\t-2\r",
        "sep=|\r\n\"name\"|\"price\"\r\n\"a, b\"|\"1.50\"\r\n\"c\"|\"-2\"\r\n",
        "Price list\n\nname,price\n\"a, b\",1.50\nc,-2\n",
        "Prices, autumn;\n;\nname;price\na, b;1,50\nc;-2\n",
        "Prices, autumn\nname;price\na, b;1,50\nc;-2\n",
        "name, price\n \"a, b\" , \"1.50\"\nc, -2\n",
        "price; name\n1,50; a, b\n-2; c\n",
        ",name , price,,\n,\"a, b\", 1.50,,\n,c,-2,,\n,,,,\n",
    ] {
        let expected = r#"[{"name":"a, b","price":1.50},{"name":"c","price":-2}]"#;
        assert_eq!(with_text(saved, "to.json from.csv t"), expected, "{saved:?}");
    }
}

#[test]
fn codes_and_doubtful_numbers_stay_texts() {
    let read = with_text("a;b;c;d;e\n007;1.234;1,234;;1E3\n12;5;5;5;1\n", "to.json from.csv t");
    assert_eq!(
        read,
        r#"[{"a":"007","b":"1.234","c":1.234,"d":"","e":"1E3"},{"a":"12","b":"5","c":5,"d":5,"e":"1"}]"#
    );
}

#[test]
fn csv_cells_stay_what_they_are() {
    check(
        r#"
        USE csv
        USE text
        USE trains
        PUT to.sequence ("=1+1", "'=x", "'a", "@a", "-a", " +b", "-5", "`tab`a", "a""b", "a;b", "a`newline`b", "") IN row
        WRITE (to.csv {row}) replace (tab, "→")
        CHECK csv.rows to.csv {row} = {[1]: row}
        PUT {[1]: {["n"]: 2**80 + 0.10; ["t"]: "=A1"}} IN records
        CHECK from.csv to.csv records = records AND from.csv (";" to.csv records) = records
        CHECK from.csv "" = {} AND to.csv {} = ""
        "#,
        expect![[r#"
            '=1+1,''=x,'a,'@a,'-a,' +b,-5,"'→a","a""b","a;b","a
            b",
        "#]],
    );
}

#[test]
fn titles_headings_and_short_rows() {
    expect![[r#"
        "List\nAutumn\na,b,c\nx,y,z"
            [{"a":"x","b":"y","c":"z"}]
        "List,,\n,,\nregion,2023,2024\nN,1,2"
            [{"2023":1,"2024":2,"region":"N"}]
        "Account:,123\nPeriod:,May\ndate,text,sum\n2024-05-01,tea,2"
            [{"date":"2024-05-01","sum":2,"text":"tea"}]
        "5\" disks, and more\nsize;n\nsmall;2"
            [{"n":2,"size":"small"}]
        ",name\n0,Ann"
            [{"column 1":0,"name":"Ann"}]
        ",name\nx,Ann\ny,Bob,"
            [{"column 1":"x","name":"Ann"},{"column 1":"y","name":"Bob"}]
        "name,,\ntea,1,2"
            [{"column 2":1,"column 3":2,"name":"tea"}]
        "why,why,why 2,why\n1,2,3,4"
            [{"why":1,"why 2":3,"why 3":2,"why 4":4}]
        "a,b,c\n1\n2,3\n4,5,6"
            [{"a":1,"b":"","c":""},{"a":2,"b":3,"c":""},{"a":4,"b":5,"c":6}]
        "a,b\n1,2,3\n4,5,6"
            line 2 of the CSV text has 3 cells, but the header has 2: is there a separator outside quotes? If the header or the separator is another, state the option ["header"]: line or ["separator"]
        "a,b\n\"1\n\",2\nx,y,z"
            line 4 of the CSV text has 3 cells, but the header has 2: is there a separator outside quotes? If the header or the separator is another, state the option ["header"]: line or ["separator"]
        "price\n1,50\n2,50"
            line 2 of the CSV text has 2 cells, but the header has 1: is there a separator outside quotes? If the header or the separator is another, state the option ["header"]: line or ["separator"]
        "name\nSmith, John\nDoe, Jane"
            line 2 of the CSV text has 2 cells, but the header has 1: is there a separator outside quotes? If the header or the separator is another, state the option ["header"]: line or ["separator"]
        {['separator']: ';'}"price\n1,50"
            [{"price":1.50}]
        {['header']: 2}"\"Title\na,b\nx,y"
            [{"a":"x","b":"y"}]
        {['header']: 0}"x,1\ny,2"
            [{"column 1":"x","column 2":1},{"column 1":"y","column 2":2}]
        {['header']: 9}"a\n1"
            the header is stated to be in line 9, but the rows end before that
        {['heading']: 1}"a\n1"
            from.csv needs "separator", "header", "decimal", "text", "quotes" or "encoding" as an option, but got the text "heading"
    "#]].assert_eq(&readings(&[
        ("", "List\nAutumn\na,b,c\nx,y,z"),
        ("", "List,,\n,,\nregion,2023,2024\nN,1,2"),
        ("", "Account:,123\nPeriod:,May\ndate,text,sum\n2024-05-01,tea,2"),
        ("", "5\" disks, and more\nsize;n\nsmall;2"),
        ("", ",name\n0,Ann"),
        ("", ",name\nx,Ann\ny,Bob,"),
        ("", "name,,\ntea,1,2"),
        ("", "why,why,why 2,why\n1,2,3,4"),
        ("", "a,b,c\n1\n2,3\n4,5,6"),
        ("", "a,b\n1,2,3\n4,5,6"),
        ("", "a,b\n\"1\n\",2\nx,y,z"),
        ("", "price\n1,50\n2,50"),
        ("", "name\nSmith, John\nDoe, Jane"),
        ("{['separator']: ';'}", "price\n1,50"),
        ("{['header']: 2}", "\"Title\na,b\nx,y"),
        ("{['header']: 0}", "x,1\ny,2"),
        ("{['header']: 9}", "a\n1"),
        ("{['heading']: 1}", "a\n1"),
    ]));
}

#[test]
fn a_stray_quote_never_swallows_rows() {
    expect![[r#"
        "a,b\r\n\r\n1,\"2\r\n3,4\r\n"
            line 3 of the CSV text has a quote that is never closed; if quotes are ordinary characters here, state the option ["quotes"]: "no"
        "a,b\n1,\"big\n2,mid\n3,\"small\"\n"
            line 2 of the CSV text has a quote that is not closed properly: text follows the closing quote in line 4; if quotes are ordinary characters here, state the option ["quotes"]: "no"
        "a,b\n1,\"big\n2,small\"\n"
            line 2 of the CSV text has a quote that is closed only in line 3, though the lines look like rows; state the option ["quotes"]: "no" if they are rows, or "yes" if they are one cell
        {['quotes']: 'no'}"a,b\n1,\"big\n2,small\"\n"
            [{"a":1,"b":"\"big"},{"a":2,"b":"small\""}]
        {['quotes']: 'yes'}"a,b\n1,\"big\n2,small\"\n"
            [{"a":1,"b":"big\n2,small"}]
        "a,b\n1,\"Flat 2\n12 High St, York\"\n"
            [{"a":1,"b":"Flat 2\n12 High St, York"}]
        "a,b\n\"Red\" Adair,5\" disk\n"
            [{"a":"\"Red\" Adair","b":"5\" disk"}]
        "a\tb\n\"Red\" Adair\t1\n\"open\t2\n\"x\"\t3\n\"last\t4"
            [{"a":"\"Red\" Adair","b":1},{"a":"\"open","b":2},{"a":"x","b":3},{"a":"\"last","b":4}]
        "a\tb\n\"two\nlines\"\t1\n"
            [{"a":"two\nlines","b":1}]
    "#]].assert_eq(&readings(&[
        ("", "a,b\r\n\r\n1,\"2\r\n3,4\r\n"),
        ("", "a,b\n1,\"big\n2,mid\n3,\"small\"\n"),
        ("", "a,b\n1,\"big\n2,small\"\n"),
        ("{['quotes']: 'no'}", "a,b\n1,\"big\n2,small\"\n"),
        ("{['quotes']: 'yes'}", "a,b\n1,\"big\n2,small\"\n"),
        ("", "a,b\n1,\"Flat 2\n12 High St, York\"\n"),
        ("", "a,b\n\"Red\" Adair,5\" disk\n"),
        ("", "a\tb\n\"Red\" Adair\t1\n\"open\t2\n\"x\"\t3\n\"last\t4"),
        ("", "a\tb\n\"two\nlines\"\t1\n"),
    ]));
}

#[test]
fn grouped_amounts_never_become_another_number() {
    expect![[r#"
        "a\tb\n1.500\t2,50\n2.250\t3,10"
            [{"a":"1.500","b":2.50},{"a":"2.250","b":3.10}]
        "a\tb\n1.500\tx\n950\ty"
            [{"a":"1.500","b":"x"},{"a":"950","b":"y"}]
        "a\tb\n1.500\t0.25\n950\t1"
            [{"a":1.500,"b":0.25},{"a":950,"b":1}]
        "a,b\n1.500,\"1.234,50\""
            [{"a":"1.500","b":"1.234,50"}]
        "a;b\n1,500;2.50"
            [{"a":"1,500","b":2.50}]
        "a,b\n\"1,234.50\",1 000"
            [{"a":"1,234.50","b":"1 000"}]
        {['decimal']: '.'}"a,b,c\n\"1,234.50\",1 000,\"1,5\""
            [{"a":1234.50,"b":1000,"c":"1,5"}]
        {['decimal']: ','; ['text']: 'c'}"a;b;c\n1.500;1.234.567,5;12"
            [{"a":1500,"b":1234567.5,"c":"12"}]
        {['text']: {'zip'}}"a,b\n1,2"
            the option "text" names the column "zip", but the columns are {"a"; "b"}
    "#]]
    .assert_eq(&readings(&[
        ("", "a\tb\n1.500\t2,50\n2.250\t3,10"),
        ("", "a\tb\n1.500\tx\n950\ty"),
        ("", "a\tb\n1.500\t0.25\n950\t1"),
        ("", "a,b\n1.500,\"1.234,50\""),
        ("", "a;b\n1,500;2.50"),
        ("", "a,b\n\"1,234.50\",1 000"),
        ("{['decimal']: '.'}", "a,b,c\n\"1,234.50\",1 000,\"1,5\""),
        ("{['decimal']: ','; ['text']: 'c'}", "a;b;c\n1.500;1.234.567,5;12"),
        ("{['text']: {'zip'}}", "a,b\n1,2"),
    ]));
}

#[test]
fn to_number_takes_grouped_digits_only_in_their_places() {
    check(
        r#"
        USE text
        FOR t IN {"1,234,567.5"; "1 234 567.5"; "1'234'567.5"; "12,34,567.5"; "+1,234,567.50"}:
           CHECK to.number t = 1234567.5 AND spells.number t
        CHECK "," to.number "-1.234" = -1234 AND "." to.number "1,234" = 1234 AND to.number 1.5 = 1.5
        FOR t IN {"1,23,4"; "1,2345.0"; "0,123.0"; ",123.0"; "1234,567.0"; "1,234 567"; "1.234,5"; "1,234"; "1,234,"}:
           CHECK NOT spells.number t
        FOR t IN {"1,234"; "1.234,5"}:
           TRY: WRITE to.number t
           CATCH problem: WRITE problem /
        CHECK is.blank " " AND (NOT is.blank 0) AND (NOT is.blank {}) AND NOT is.blank "x"
        "#,
        expect![[r#"
            "1,234" can be read in two ways; name its decimal mark: "," to.number t or "." to.number t
            "1.234,5" is not a number; if its comma is a decimal mark, use "," to.number t
        "#]],
    );
}

#[test]
fn a_negative_amount_is_no_formula() {
    check(
        r#"
        USE csv
        USE trains
        PUT to.sequence ("-$5", "-5%", "-1 234.50", "-5 €", "-5 EUR", "'-$5", "-5+A1", "-$A$1", "-2-3", "-SUM(1)", "+$5") IN row
        WRITE to.csv {row}
        CHECK csv.rows to.csv {row} = {[1]: row} AND csv.rows "'-$5" = {[1]: {[1]: "-$5"}}
        "#,
        expect![[r#"
            -$5,-5%,-1 234.50,-5 €,-5 EUR,''-$5,'-5+A1,'-$A$1,'-2-3,'-SUM(1),'+$5
        "#]],
    );
}

fn random_rows(random: &mut fastrand::Rng) -> Vec<Vec<String>> {
    const PIECES: [&str; 14] =
        ["a", "é", "1", " ", ",", ";", "\t", "\"", "\n", "\r\n", "'", "-", "=", "\n2,"];
    let width = random.usize(1..4);
    let height = random.usize(1..5);
    let mut cell = || (0..random.usize(..4)).map(|_| PIECES[random.usize(..PIECES.len())]).collect();
    (0..height).map(|_| (0..width).map(|_| cell()).collect()).collect()
}

#[test]
fn what_is_written_reads_back_the_same() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut ekz = Interpreter::new();
    let program = r#"
        USE csv
        HOW TO RETURN separator rewritten rows:
           PUT {} IN records
           FOR row IN rows:
              PUT {} IN record
              FOR i IN keys row: PUT row[i] IN record["c`i`"]
              PUT record IN records[#records + 1]
           CHECK {["text"]: keys record} from.csv (separator to.csv records) = records
           RETURN csv.rows (separator to.csv rows)
    "#;
    ekz.run(&crate::support::dedent(program)).unwrap();
    for _ in 0..1500 {
        let rows = random_rows(&mut random);
        let separator = [",", ";", "\t"][random.usize(..3)];
        let read: Result<Vec<Vec<String>>, _> = ekz.call("rewritten", (separator, &rows));
        assert_eq!(read.map_err(|error| error.to_string()).as_ref(), Ok(&rows), "{separator:?}");
    }
}

#[test]
fn rows_are_those_that_the_csv_crate_has_written() {
    let mut random = fastrand::Rng::with_seed(2);
    let mut ekz = Interpreter::new();
    ekz.run("USE csv\nHOW TO RETURN parsed t: RETURN {['separator']: ','; ['quotes']: 'yes'} csv.rows t")
        .unwrap();
    for _ in 0..1500 {
        // Blank rows and apostrophes mean more to us than to the crate.
        let mut rows = random_rows(&mut random);
        rows.iter_mut().flatten().for_each(|cell| *cell = cell.replace('\'', "x"));
        rows.iter_mut().for_each(|row| row.push("end".into()));
        let mut writer = csv::Writer::from_writer(Vec::new());
        rows.iter().for_each(|row| writer.write_record(row).unwrap());
        let text = String::from_utf8(writer.into_inner().unwrap()).unwrap();
        assert_eq!(ekz.call::<Vec<Vec<String>>>("parsed", (&text,)).unwrap(), rows, "{text:?}");
    }
}

#[test]
fn a_record_loop_gives_what_from_csv_gives_in_constant_memory() {
    let rows: String = (0..9000).map(|n| format!("{n};\"{}\n{n}\";{n},5;{n}\n", "x".repeat(99))).collect();
    let folder = Folder::new().with("big", format!("Title\n\nn;note;half;code\n{rows}0;;0;007\n"));
    let program = r#"
        USE records
        PUT 0, 0, 0 IN total, size, rows
        FOR EACH RECORD r IN "big": PUT total + r["half"] - r["n"], size + #r["code"] IN total, size
        FOR EACH ROW row IN ("big", {["header"]: 3}): PUT rows + 1 IN rows
        WRITE total, size, rows /
    "#;
    let program = crate::support::dedent(program);
    assert_eq!(folder.ekz(&["--max-memory", "500000", "-e", &program], b""), "4500.0 34893 9002\n");
}

#[cfg(unix)]
#[test]
fn a_record_loop_reads_a_pipe_once() {
    let input = format!("a\tb\n{}1.500\t2,5\n", "1\t2\n".repeat(60));
    let program = "USE records\nFOR EACH RECORD r IN '/dev/stdin': PUT r IN last\nWRITE last /";
    assert_eq!(Folder::new().ekz(&["-e", program], input.as_bytes()), "{[\"a\"]: \"1.500\"; [\"b\"]: 2.5}\n");
}

#[test]
fn an_amount_that_stays_text_names_the_option_when_it_is_reckoned_with() {
    let export = "what;amount\nrent;-1.234,50\npay;2.000,00";
    for expression in [
        "(from.csv t)[1]['amount'] + 1",
        "2 * (from.csv t)[2]['amount']",
        "min {0; (from.csv t)[1]['amount']}",
    ] {
        let message = with_text(export, expression);
        assert!(message.contains("the option \"decimal\"") && !message.contains("joined"), "{message}");
    }
    assert_eq!(with_text(export, "({['decimal']: ','} from.csv t)[1]['amount'] + 1"), "-1233.50");
    assert!(!with_text(export, "(from.csv t)[1]['what'] + 1").contains("decimal"));
}
