//! Source texts, trees, forms and grammars under the memory limit.

use ekz::{ErrorKind, Limits, Source};

use crate::{LIMIT, MIB, interpreter, is_counted, is_counted_after, numbered, stops, stops_in};

const FUNCTION: &str = "HOW TO RETURN f$ x: RETURN x + $\n";
const FORM: &str = "HOW TO A$ test? {body} B$ {other}: IF test: DO body\n";
const GRAMMAR: &str = "GRAMMAR g$:\n RULE sum IS sum '+' term\n RULE sum IS term\n RULE term IS number\n";

fn unlimited() -> ekz::Interpreter {
    interpreter(Limits::new())
}

cases! {
    many_functions_stop: stops(&numbered(FUNCTION, 100_000));
    many_forms_stop: stops(&numbered(FORM, 50_000));
    many_grammars_stop: stops(&numbered(GRAMMAR, 10_000));
    many_variables_stop: stops(&numbered("PUT 0 IN v$\n", 100_000));
    many_comments_stop: stops(&"\\ Nothing but a comment, which is kept for diagnostics.\n".repeat(300_000));
    one_long_comment_stops: stops(&format!("\\{}", "x".repeat(20 * MIB)));
    a_long_how_to_stops: stops(&format!("HOW TO GO:\n{}", " PASS\n".repeat(500_000)));
    a_long_line_of_statements_stops: stops(&format!("BEGIN {}END", "PASS ".repeat(400_000)));
    a_long_display_stops: stops(&format!("WRITE {{{}1}}", "1;".repeat(1_000_000)));
    a_display_of_many_lines_stops: stops(&format!("WRITE {{{}1}}", "1;\n".repeat(1_000_000)));
    a_long_heading_stops: stops(&format!("HOW TO GO {}: PASS", numbered("a$ K ", 200_000)));
    a_long_call_stops: stops(&format!("HOW TO GO: LATER {}", "1 K ".repeat(400_000)));
    definitions_in_many_runs_stop: stops_in(unlimited(), |ekz| (0..).try_for_each(|n| ekz.run(&format!("HOW TO A{n}: PASS"))));
    many_libraries_stop: {
        let mut ekz = unlimited();
        ekz.set_resolver(|path, _| Ok(Source::new(path, "SHARE {}")));
        let program = numbered("USE '$'\n", 5_000);
        stops_in(ekz, |ekz| ekz.run(&program));
    };
    a_check_stops: {
        let source = Source::new("wrong", "WRITE (1 2 3\nPUT\n".repeat(100_000));
        let mut ekz = interpreter(Limits::new().max_memory(LIMIT));
        assert_eq!(ekz.check(&source).last().map(ekz::Error::kind), Some(ErrorKind::MemoryLimit));
    };
    a_long_expression_for_read_stops: {
        let mut ekz = unlimited();
        ekz.set_input(std::io::Cursor::new("1+".repeat(400_000) + "1"));
        stops_in(ekz, |ekz| ekz.run("TRY READ x EG 0 CATCH why PASS"));
    };

    functions_are_counted: is_counted(&numbered(FUNCTION, 8_000));
    forms_are_counted: is_counted(&numbered(FORM, 3_000));
    grammars_are_counted: is_counted(&numbered(GRAMMAR, 800));
    a_long_how_to_is_counted: is_counted(&format!("HOW TO GO:\n{}", numbered(" IF x < $: PUT t[x], 'a`x`' IN y, z\n", 8_000)));
    variables_are_counted: is_counted(&numbered("PUT 0 IN variable$\n", 50_000));
    a_script_is_counted: is_counted_after(|ekz| ekz.compile(&numbered("PUT x + $ IN x\n", 20_000)).unwrap());

    code_that_is_gone_stops_counting: {
        let mut ekz = interpreter(Limits::new().max_memory(LIMIT));
        let long = format!("HOW TO RETURN f: RETURN {}1", "1+".repeat(15_000));
        for _ in 0..10 {
            ekz.run(&long).unwrap();
            drop(ekz.compile(&long[24..]).unwrap());
        }
        ekz.run("HOW TO RETURN f: RETURN 1").unwrap();
        ekz.run(&format!("PUT 'x'^^{} IN filler", LIMIT * 9 / 10)).unwrap();
    };
    a_small_limit_leaves_room_for_an_ordinary_program: {
        let mut ekz = interpreter(Limits::new().max_memory(10_000));
        ekz.run(&format!("USE control\n{}", numbered(FUNCTION, 500))).unwrap();
        assert_eq!(ekz.eval::<i64>("f499 1").unwrap(), 500);
    };
    a_refused_definition_leaves_no_form_behind: {
        let mut ekz = interpreter(Limits::new().max_memory(LIMIT));
        let refused = (0..).find(|n| ekz.run(&format!("HOW TO A{n} x: PASS")).is_err()).unwrap();
        ekz.set_limits(Limits::new());
        ekz.run(&format!("HOW TO A{refused} x WITH y: PASS")).unwrap();
    };
}
