//! The module `testing`: its reports and the exit status.

use expect_test::expect;

use crate::folder::Folder;

#[test]
fn failures_are_reported_and_set_the_status_unasked() {
    let transcript = Folder::new().run(
        r#"
        USE testing
        HOW TO RETURN score: RETURN 0
        PUT 0 IN failed
        TEST "passes": EXPECT 1 < 2
        TEST "test": EXPECT 2 < 1
        TEST "values": EXPECT VALUE "1" TO BE 1
        TEST "error": WRITE 1/0
        TEST "no error": EXPECT ERROR problem: PASS
        "#,
    );
    expect![[r#"
        ok    passes
        FAIL  test
              main.ekz:5: TEST "test": EXPECT 2 < 1
              the expectation does not hold
        FAIL  values
              main.ekz:6: TEST "values": EXPECT VALUE "1" TO BE 1
              expected 1, but got "1"
        FAIL  error
              main.ekz:7: TEST "error": WRITE 1/0
              cannot divide 1 by zero
        FAIL  no error
              main.ekz:8: TEST "no error": EXPECT ERROR problem: PASS
              expected an error, but there was none
        1 passed, 4 failed
        status 1
    "#]]
    .assert_eq(&transcript);
}

#[test]
fn the_summary_is_written_once() {
    let folder = Folder::new();
    assert_eq!(folder.run("USE testing\nTEST 1: PASS\nTEST SUMMARY"), "ok    1\n1 passed, 0 failed\n");
    assert_eq!(folder.run("USE testing\nEXPECT 1 = 1"), "");
    for end in ["TEST SUMMARY", "QUIT"] {
        let transcript = folder.run(&format!("USE testing\nTEST 1: CHECK 1 = 2\n{end}"));
        assert!(transcript.ends_with("\n0 passed, 1 failed\nstatus 1\n"), "{transcript}");
        assert_eq!(transcript.matches("passed").count(), 1);
    }
}
