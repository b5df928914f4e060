//! The least that a host does: evaluate, add a function, and call one of the script's.

pub fn main() -> ekz::Result<()> {
    let mut ekz = ekz::Interpreter::new();
    let answer: i64 = ekz.eval("6 * 7")?;
    assert_eq!(answer, 42);

    ekz.define_function("reversed text", |text: String| Ok(text.chars().rev().collect::<String>()))?;
    ekz.run("HOW TO REPORT palindrome word: REPORT word = reversed word")?;
    assert!(ekz.call::<bool>("palindrome", ("level",))?);

    ekz.set("answer", answer)?;
    ekz.run("WRITE 'The answer is `answer`.' /")
}
