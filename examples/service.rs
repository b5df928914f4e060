//! An HTTP service in which each shop has its own rules for prices, and can change them while it runs.
//!
//! ```text
//! cargo run --example service
//! curl -T - localhost:8080/acme/rules <<< 'HOW TO RETURN price item: RETURN 100 - stock item'
//! curl localhost:8080/acme/price/tea
//! ```

use std::error::Error;
use std::io;
use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use axum::extract::{Path, State};
use axum::http::StatusCode;
use axum::routing::{get, put};
use ekz::{HostResult, Interpreter, Limits, Pool, PoolError, Source};
use tokio::net::TcpListener;
use tokio::runtime::{Handle, Runtime};

type Answer = Result<String, (StatusCode, String)>;

fn main() -> Result<(), Box<dyn Error>> {
    let address = std::env::args().nth(1).unwrap_or("127.0.0.1:8080".into());
    Runtime::new()?.block_on(async {
        let service = service(Duration::from_secs(2), ask_warehouse)?;
        let listener = TcpListener::bind(address).await?;
        println!("listening on {}", listener.local_addr()?);
        Ok(axum::serve(listener, service).await?)
    })
}

/// Stands for a query to a database.
async fn ask_warehouse(item: String) -> HostResult<usize> {
    tokio::time::sleep(Duration::from_millis(20)).await;
    Ok(item.len())
}

/// The routes. Rules wait for `stock` when they call the function of that name. It must be called inside a runtime.
pub fn service<F: Future<Output = HostResult<usize>> + 'static>(
    timeout: Duration,
    stock: impl Fn(String) -> F + Clone + Send + Sync + 'static,
) -> Result<Router, PoolError> {
    let runtime = Handle::current();
    let pool = Pool::builder()
        .threads(2)
        .max_requests_per_tenant(256)
        // The pool's threads are not tokio's, whose timers and sockets must find their runtime.
        .wrap_threads(move |serve| {
            let _entered = runtime.enter();
            serve()
        })
        .build(move || {
            let mut ekz = Interpreter::new();
            ekz.set_output(io::sink());
            ekz.set_limits(Limits::new().max_memory(4 << 20).max_source(256 << 10).timeout(timeout));
            ekz.define_async_function("stock item", stock.clone())?;
            ekz.protect_definitions();
            Ok(ekz)
        })?;
    let routes =
        Router::new().route("/{shop}/rules", put(set_rules)).route("/{shop}/price/{item}", get(price));
    Ok(routes.with_state(Arc::new(pool)))
}

/// A real service would first check who is asking.
async fn set_rules(State(pool): State<Arc<Pool>>, Path(shop): Path<String>, rules: String) -> Answer {
    pool.load(&shop, Source::new("rules.ekz", rules)).await.map_err(refusal)?;
    Ok("loaded\n".into())
}

/// If the client hangs up, axum drops this future, and that cancels the script.
async fn price(State(pool): State<Arc<Pool>>, Path((shop, item)): Path<(String, String)>) -> Answer {
    let price: f64 = pool.call(&shop, "price", (item,)).await.map_err(refusal)?;
    Ok(format!("{price}\n"))
}

fn refusal(error: PoolError) -> (StatusCode, String) {
    let status = match &error {
        PoolError::Failed(error) => return (StatusCode::UNPROCESSABLE_ENTITY, error.render()),
        PoolError::UnknownTenant(_) => StatusCode::NOT_FOUND,
        PoolError::Busy(_) => StatusCode::TOO_MANY_REQUESTS,
        _ => StatusCode::INTERNAL_SERVER_ERROR,
    };
    (status, format!("{error}\n"))
}
