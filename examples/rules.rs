//! A language of pricing rules: the host's own statements, over orders that come and go through serde.

use std::cell::RefCell;
use std::io::Write;
use std::rc::Rc;

use ekz::Interpreter;
use serde::{Deserialize, Serialize};

pub const RULES: &str = r#"
PUT 0 IN total
FOR line IN order["lines"]:
   PUT total + line["count"] * line["cents"] IN total

POLICY "bulk" APPLIES total >= 10000:
   GRANT 10 PERCENT OFF total

POLICY "coupon" APPLIES "coupon" in keys order:
   TRANSACTION ON total:
      GRANT 5 PERCENT OFF total
      GRANT worth order["coupon"] PERCENT OFF total
   ON FAILURE:
      FLAG "the coupon `order['coupon']` is not valid"

{["customer"]: order["customer"]; ["cents"]: total}
"#;

const ORDERS: &str = r#"[
    {"customer": "Ada", "lines": [{"count": 30, "cents": 400}], "coupon": "SPRING"},
    {"customer": "Bo", "lines": [{"count": 1, "cents": 250}, {"count": 2, "cents": 900}]},
    {"customer": "Cy", "lines": [{"count": 1, "cents": 1000}], "coupon": "FREE"}
]"#;

#[derive(Deserialize, Serialize)]
struct Order {
    customer: String,
    lines: Vec<Line>,
    #[serde(skip_serializing_if = "Option::is_none")]
    coupon: Option<String>,
}

#[derive(Deserialize, Serialize)]
struct Line {
    count: u32,
    cents: u32,
}

#[derive(Deserialize)]
struct Invoice {
    customer: String,
    cents: u64,
}

/// What the rules have done for the order at hand.
type Journal = Rc<RefCell<Vec<String>>>;

fn main() -> anyhow::Result<()> {
    report(&mut std::io::stdout())
}

pub fn report(output: &mut impl Write) -> anyhow::Result<()> {
    let journal = Journal::default();
    let mut ekz = rules_language(&journal)?;
    let rules = ekz.compile(RULES)?;
    for order in serde_json::from_str::<Vec<Order>>(ORDERS)? {
        ekz.set("order", order)?;
        let invoice: Invoice = ekz.eval_script(&rules)?;
        writeln!(output, "{} pays {} cents: {:?}", invoice.customer, invoice.cents, journal.take())?;
    }
    Ok(())
}

pub fn rules_language(journal: &Journal) -> ekz::Result<Interpreter> {
    let mut ekz = Interpreter::new();
    for keyword in ["WHILE", "HOW TO", "READ", "WRITE", "USE", "GRAMMAR"] {
        ekz.remove_statement(keyword)?;
    }
    ekz.declare_variable::<Order>("order")?;
    ekz.declare_result();
    ekz.define_function("worth coupon", |coupon: String| match &*coupon {
        "SPRING" => Ok(20),
        _ => Err(format!("there is no coupon {coupon}").into()),
    })?;

    let log = journal.clone();
    ekz.define_form("POLICY name APPLIES condition? {actions}", move |holes| {
        if holes.test("condition")? {
            log.borrow_mut().push(holes.get("name")?);
            holes.run("actions")?;
        }
        Ok(())
    })?;
    let log = journal.clone();
    ekz.define_form("GRANT share PERCENT OFF cents", move |holes| {
        let (share, cents): (u8, u64) = (holes.get("share")?, holes.get("cents")?);
        log.borrow_mut().push(format!("{share}% off"));
        Ok(holes.set("cents", cents - cents / 100 * u64::from(share.min(100)))?)
    })?;
    let log = journal.clone();
    ekz.define_form("FLAG remark", move |holes| {
        log.borrow_mut().push(holes.get("remark")?);
        Ok(())
    })?;
    let log = journal.clone();
    ekz.define_form("TRANSACTION ON amount {body} ON FAILURE {undo}", move |holes| {
        let (amount, entries) = (holes.get::<ekz::Value>("amount")?, log.borrow().len());
        if holes.run("body").is_err() {
            log.borrow_mut().truncate(entries);
            holes.set("amount", amount)?;
            holes.run("undo")?;
        }
        Ok(())
    })?;
    Ok(ekz)
}
