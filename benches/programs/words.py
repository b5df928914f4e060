"""Tables keyed by texts: split lines into words and count them."""


def main(size: int) -> None:
    letters = "abcdefghijklmnop"
    lines, seed = [], 1
    for _ in range(2000):
        line = ""
        for w in range(1, 13):
            for _ in range(2 + w % 3):
                seed = seed * 16807 % 2147483647
                line += letters[seed % 16]
            line += " "
        lines.append(line)

    count: dict[str, int] = {}
    for _ in range(size):
        for line in lines:
            for word in line.split():
                count[word] = count.get(word, 0) + 1

    best = min(count, key=lambda word: (-count[word], word))
    print(len(count), best, count[best])


size = 100
main(size)
