"""Trees: grow a binary search tree, then walk it. Nodes are numbered, and 0 is no node."""


def add(x: int, node: int) -> int:
    if node == 0:
        node = len(value)
        value.append(x)
        left.append(0)
        right.append(0)
    elif x < value[node]:
        left[node] = add(x, left[node])
    else:
        right[node] = add(x, right[node])
    return node


def path_length(node: int, depth: int) -> int:
    if node == 0:
        return 0
    return depth + path_length(left[node], depth + 1) + path_length(right[node], depth + 1)


size = 20000
seed, total = 1, 0
for _ in range(18):
    value, left, right, top = [0], [0], [0], 0
    for _ in range(size):
        seed = seed * 16807 % 2147483647
        top = add(seed, top)
    total += path_length(top, 1)
print(total)
