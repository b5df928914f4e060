// Approximate numbers: the steps taken to draw the Mandelbrot set.
fn escape(cx, cy) {
    let x = 0.0;
    let y = 0.0;
    let steps = 0;
    // Rhai compares floats with a tolerance, so the sign decides.
    while steps < 100 && (x * x + y * y - 4.0).sign() <= 0 {
        let next_x = x * x - y * y + cx;
        y = 2.0 * x * y + cy;
        x = next_x;
        steps += 1;
    }
    steps
}

let size = 500;
let pixel = 2.5 / size;
let total = 0;
for row in 1..=size {
    for column in 1..=size {
        total += escape(column * pixel - 2.0, row * pixel - 1.25);
    }
}
print(total);
