import csv
import sys

with open(sys.argv[1], encoding="utf-8", newline="") as file:
    orders = list(csv.DictReader(file))
print(len(orders), orders[-1]["quantity"], orders[-1]["customer_name"])
