import json
import sys

with open(sys.argv[1], encoding="utf-8") as file:
    orders = json.load(file)
print(len(orders), orders[-1]["quantity"], orders[-1]["customer_name"])
