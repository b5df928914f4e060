//! A pool, awaited by an executor that knows nothing of it. Nothing here is timed: a test that fails would not end.

use std::pin::Pin;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{Receiver, channel};
use std::sync::{Arc, Weak};
use std::task::{Context, Waker};
use std::time::Duration;

use ekz::{ErrorKind, HostResult, Interpreter, Limits, Pool, PoolBuilder, PoolError, Source};
use futures_executor::block_on;
use tokio::sync::oneshot;

/// Each call of `asked` sends one of these, and waits for the answer. It is closed once the script is cancelled.
pub type Question = oneshot::Sender<usize>;

pub fn next(questions: &Receiver<Question>) -> Question {
    questions.recv_timeout(Duration::from_secs(300)).expect("a script asks")
}

fn pool(builder: PoolBuilder) -> (Pool, Receiver<Question>) {
    let (ask, questions) = channel();
    let factory = move || {
        let (mut ekz, ask) = (Interpreter::new(), ask.clone());
        ekz.set_limits(Limits::new().max_memory(1 << 20));
        ekz.define_async_function("asked", move || {
            let (question, answer) = oneshot::channel();
            ask.send(question).unwrap();
            async move { Ok(answer.await?) }
        })?;
        ekz.define_function("boom", || -> HostResult<i64> { panic!("boom") })?;
        Ok(ekz)
    };
    (builder.build(factory).unwrap(), questions)
}

fn two_threads() -> PoolBuilder {
    Pool::builder().threads(2)
}

fn rules(text: &str) -> Source {
    Source::new("rules", text)
}

/// Polls a future once, which sends its work to the threads.
fn sent<F: Future + Send>(future: F) -> Pin<Box<impl Future<Output = F::Output>>> {
    let mut future = Box::pin(future);
    let early = future.as_mut().poll(&mut Context::from_waker(Waker::noop()));
    Box::pin(async move {
        match early {
            std::task::Poll::Ready(outcome) => outcome,
            std::task::Poll::Pending => future.await,
        }
    })
}

async fn eval(pool: &Pool, tenant: &str, code: &'static str) -> Result<usize, PoolError> {
    pool.run(tenant, async move |ekz| ekz.eval_async(code).await).await
}

/// The value on both threads, which take requests in turn.
fn on_both(pool: &Pool, tenant: &str, code: &'static str) -> [usize; 2] {
    [(); 2].map(|()| block_on(eval(pool, tenant, code)).unwrap())
}

#[track_caller]
fn kind<T: std::fmt::Debug>(outcome: Result<T, PoolError>) -> ErrorKind {
    match outcome {
        Err(PoolError::Failed(error)) => error.kind(),
        other => panic!("{other:?}"),
    }
}

#[test]
fn two_threads_hold_two_thousand_waiting_requests() {
    let (pool, questions) = pool(two_threads());
    let tenants: Vec<String> = (0..10).map(|n| format!("tenant {n}")).collect();
    for (n, tenant) in tenants.iter().enumerate() {
        let text = format!(
            "PUT {n} IN total\nHOW TO ADD x:\n SHARE total\n PUT total + 10*x IN total\n PUT asked + total IN x"
        );
        block_on(pool.load(tenant, rules(&text))).unwrap();
    }
    let requests: Vec<_> =
        (0..2000).map(|n| sent(pool.call::<usize>(&tenants[n % 10], "ADD", (n,)))).collect();
    let waiting: Vec<Question> = (0..2000).map(|_| next(&questions)).collect();
    waiting.into_iter().for_each(|question| question.send(100_000).unwrap());
    for (n, request) in requests.into_iter().enumerate() {
        assert_eq!(block_on(request).unwrap(), 100_000 + 10 * n + n % 10);
    }
}

#[test]
fn rules_change_on_all_threads_or_on_none() {
    let (pool, questions) = pool(two_threads());
    assert!(matches!(block_on(eval(&pool, "a", "1")), Err(PoolError::UnknownTenant(_))));
    block_on(pool.load("a", rules("PUT 1, 1 IN version, old"))).unwrap();
    let under_way = sent(eval(&pool, "a", "asked + version"));
    let its_question = next(&questions);

    let new = rules("PUT 2 IN version\nCHECK asked = 0");
    for second_answer in [Some(1), None, Some(0)] {
        let load = sent(pool.load("a", new.clone()));
        let [first, mut second] = [next(&questions), next(&questions)];
        first.send(0).unwrap();
        assert_eq!(on_both(&pool, "a", "version"), [1, 1]);
        let Some(answer) = second_answer else {
            drop(load);
            block_on(second.closed());
            continue;
        };
        second.send(answer).unwrap();
        assert_eq!(block_on(load).is_ok(), answer == 0);
    }
    assert_eq!(on_both(&pool, "a", "version"), [2, 2]);
    assert_eq!(kind(block_on(eval(&pool, "a", "old"))), ErrorKind::Runtime);
    assert!(pool.remove("a") && !pool.remove("a"));
    its_question.send(10).unwrap();
    assert_eq!(block_on(under_way).unwrap(), 11);
}

#[test]
fn of_two_loads_the_later_stays() {
    let (pool, questions) = pool(two_threads());
    let slow = sent(pool.load("a", rules("PUT asked IN version")));
    block_on(pool.load("a", rules("PUT 2 IN version"))).unwrap();
    (0..2).for_each(|_| next(&questions).send(1).unwrap());
    block_on(slow).unwrap();
    assert_eq!(on_both(&pool, "a", "version"), [2, 2]);
}

#[test]
fn a_hostile_tenant_holds_up_nobody() {
    let (pool, _) = pool(two_threads().max_requests_per_tenant(300));
    for tenant in ["honest", "looping", "faulty"] {
        block_on(pool.load(tenant, rules("PUT 1 IN x"))).unwrap();
    }
    let loops: Vec<_> = (0..300).map(|_| sent(eval(&pool, "looping", "WHILE 1 = 1: PASS"))).collect();
    assert!(matches!(block_on(eval(&pool, "looping", "x")), Err(PoolError::Busy(_))));
    let loads: Vec<_> = (0..16).map(|_| sent(pool.load("loading", rules("WHILE 1 = 1: PASS")))).collect();
    assert!(matches!(block_on(pool.load("loading", rules(""))), Err(PoolError::Busy(_))));

    for (code, expected) in [
        ("1/0", ErrorKind::Runtime),
        ("boom", ErrorKind::Panic),
        ("PUT 'x' IN t\nWHILE 1 = 1: PUT t^t IN t", ErrorKind::MemoryLimit),
    ] {
        assert_eq!(kind(block_on(eval(&pool, "faulty", code))), expected);
        assert_eq!(on_both(&pool, "honest", "x"), [1, 1]);
    }
    assert_eq!(kind(block_on(pool.run::<()>("faulty", async |_| panic!("in a request")))), ErrorKind::Panic);
    assert_eq!(
        kind(block_on(pool.load_with("faulty", rules(""), |_| panic!("in a load")))),
        ErrorKind::Panic
    );
    assert_eq!(on_both(&pool, "faulty", "x"), [1, 1]);
    block_on(pool.load("looping", rules("PUT 2 IN x"))).unwrap();

    drop((loops, loads));
    // Each thread hears of the cancellations before it answers this.
    on_both(&pool, "honest", "x");
    assert_eq!(on_both(&pool, "looping", "x"), [2, 2]);
}

#[test]
fn dropping_a_request_cancels_it_even_where_it_does_not_give_way() {
    let (pool, questions) = pool(Pool::builder().threads(1).max_requests_per_tenant(1));
    ["a", "b"].iter().for_each(|tenant| block_on(pool.load(tenant, rules(""))).unwrap());
    let waiting = sent(eval(&pool, "a", "asked"));
    let mut question = next(&questions);
    drop(waiting);
    block_on(question.closed());

    let (tell, has_begun) = channel();
    let stuck = sent(pool.run("b", async move |ekz| {
        tell.send(()).unwrap();
        ekz.run("WHILE 1 = 1: PASS")
    }));
    has_begun.recv().unwrap();
    drop(stuck);
    (0..100).for_each(|_| assert_eq!(block_on(eval(&pool, "a", "1")).unwrap(), 1));
}

/// Rules that hold a share in something, and what tells how many copies of them there are.
fn load_counted(pool: &Pool, text: &str) -> Weak<()> {
    let share = Arc::new(());
    let copies = Arc::downgrade(&share);
    let set_up = move |ekz: &mut Interpreter| {
        let share = share.clone();
        ekz.define_function("shares", move || Ok(Arc::strong_count(&share)))
    };
    _ = block_on(pool.load_with("a", rules(text), set_up));
    copies
}

#[test]
fn rules_that_are_not_in_force_are_dropped_and_so_are_the_threads() {
    let ended = Arc::new(AtomicUsize::new(0));
    let counter = ended.clone();
    let (pool, _) = pool(two_threads().wrap_threads(move |serve| {
        serve();
        counter.fetch_add(1, Ordering::SeqCst);
    }));
    let versions = ["", "", "WRITE 1/0"].map(|text| load_counted(&pool, text));
    on_both(&pool, "a", "1");
    assert_eq!(versions.each_ref().map(Weak::strong_count), [0, 2, 0]);
    drop(pool);
    assert_eq!((ended.load(Ordering::SeqCst), versions[1].strong_count()), (2, 0));
}

#[test]
fn a_pool_that_cannot_start_says_why() {
    let failing = || {
        let mut ekz = Interpreter::new();
        ekz.run("WRITE 1/0").map(|()| ekz)
    };
    assert_eq!(kind(two_threads().build(failing)), ErrorKind::Runtime);
    assert_eq!(kind(two_threads().build(|| panic!("in the factory"))), ErrorKind::Panic);
    let idle = two_threads().wrap_threads(|_| {}).build(|| Ok(Interpreter::new()));
    assert!(matches!(idle, Err(PoolError::Thread(_))));
}
