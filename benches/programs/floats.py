"""Approximate numbers: the steps taken to draw the Mandelbrot set."""


def escape(cx: float, cy: float) -> int:
    x, y, steps = 0.0, 0.0, 0
    while steps < 100 and x * x + y * y <= 4:
        x, y = x * x - y * y + cx, 2 * x * y + cy
        steps += 1
    return steps


def main(size: int) -> None:
    pixel = 2.5 / size
    total = 0
    for row in range(1, size + 1):
        for column in range(1, size + 1):
            total += escape(column * pixel - 2, row * pixel - 1.25)
    print(total)


size = 500
main(size)
