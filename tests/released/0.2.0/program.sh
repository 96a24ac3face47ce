#!/bin/sh
# Uses every option and output that optcol 0.2.0 adds to 0.1.0, and finds it in PATH. Writes into the current
# folder. Nothing here depends on compressed sizes, on what auto picks, or on wording.
set -eu

fail() { echo "this no longer holds: $*" >&2 && exit 1; }

# exits STATUS ARGUMENT...: leaves the output in `out` and the messages in `err`.
exits() {
  wanted=$1 && shift
  status=0 && optcol "$@" >out 2>err || status=$?
  [ "$status" = "$wanted" ] || fail "optcol $* exits with $wanted, not $status: $(cat err)"
  [ "$status" = 0 ] || grep -q '^optcol: ' err || fail "optcol $* says why it fails"
}

# prints TEXT ARGUMENT...: TEXT is a format of printf.
prints() {
  printf "$1" >expected && shift
  exits 0 "$@"
  cmp -s out expected || fail "optcol $* prints $(cat expected), not $(cat out)"
}

# imports CSV JSONL OPTION...: both are formats of printf.
imports() {
  printf "$1" >t.csv && rows=$2 && shift 2
  exits 0 write t.csv t.ocol "$@"
  prints "$rows\n" scan t.ocol --format jsonl
}

# reports FILE EXPRESSION: a Python expression about `f`, which is what inspect --json prints.
reports() {
  exits 0 inspect "$1" --json
  python3 -c "import json, os, sys; f = json.load(open('out')); sys.exit(not ($2))" || fail "$2"
}

# Row i has the user {id: i % 50, name: "user i"} and the tags [i].
awk 'BEGIN { for (i = 0; i < 100; i++) printf "{\"user\":{\"id\":%d,\"name\":\"user %d\"},\"tags\":[%d]}\n", i % 50, i, i }' >users.jsonl
exits 0 write users.jsonl users.ocol --input json --codec phrases --index user.id --bloom tags --type 'tags[]=int8'
prints "$(cat users.jsonl)\n" scan users.ocol --format jsonl
prints 'user.name,tags\nuser 7,[7]\n' scan users.ocol --columns user.name,tags --where 'tags contains 7 and user.id = 7'
reports users.ocol '[c["type"] for c in f["columns"]] == ["struct(id:int64,name:string)", "list(int8)"]'
reports users.ocol '[(c["name"], "index_bytes" in c) for c in f["columns"][0]["fields"]] == [("user.id", True), ("user.name", False)]'
imports '[{"a":1},{"a":"x"}]' '{"a":1}\n{"a":"x"}'
reports t.ocol 'f["columns"][0]["extension"] == "arrow.json"'

# Keys
prints 'tags\n[7]\n[57]\n[2]\n[52]\n' get users.ocol --by user.id 7 2 --columns tags
printf 'user 9\n\nuser 3\n' >keys
prints 'tags\n[9]\n[3]\n' get users.ocol --by user.name --keys-from keys --columns tags
prints 'tags\n[9]\n[3]\n' get users.ocol --by user.name --keys-from - --columns tags <keys
exits 1 get users.ocol --by user.id 50

# Many files
for day in 1 2; do exits 0 write users.jsonl log/day=$day --append; done
prints 'day,user.id\n2,0\n' get log 100 --columns day,user.id
prints '100\n' scan log --where 'day = 2' --count
prints '200\n' scan 'log/*/*.ocol' --count
prints '200\n' scan users.ocol users.ocol --count
reports log 'f["rows"] == 200'
exits 0 verify log

# The options for URLs
for command in scan inspect verify; do exits 0 $command users.ocol --timeout 2 --retries 0 --ca-file keys; done
exits 0 get users.ocol 0 --timeout 2 --retries 0 --ca-file keys

# CSV
imports 'a||b\nm||kg\n; remark\n1||2\n3||4||5\n\nend\n' '{"x":1,"y":2}' \
  --delimiter '||' --comment ';' --skip-footer 1 --header-rows 2 --names x,y --bad-rows bad.csv
[ "$(cat bad.csv)" = '3||4||5' ] || fail "--bad-rows"
imports 'a   b\n10  2\n' '{"a":10,"b":2}' --delimiter whitespace
imports 'a\001b\n1\0012\n' '{"a":1,"b":2}' --delimiter '\x01' --input csv
imports 'a,b,c\n0.5,13:05:00,PT90S\n' '{"a":0.5,"b":"13:05:00.000","c":"PT90S"}' \
  --type a=float16 --type 'b=time(ms)' --type 'c=duration(s)'
imports 'a\n$5\n(6)\n7-\n-999.0\n' '{"a":5}\n{"a":-6}\n{"a":-7}\n{"a":null}' --type a=int32 --null -999
printf 'a,b\n1,2\n' >a.csv && printf 'b,c\n3,x\n' >b.csv
exits 0 write a.csv b.csv t.ocol
prints 'a,b,c\n1,2,\n,3,x\n' scan t.ocol

echo ok
