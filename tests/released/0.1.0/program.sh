#!/bin/sh
# Uses every command, option, output format and exit status of optcol 0.1.0, which it finds in PATH. Writes
# into the current folder. Nothing here depends on compressed sizes, on what auto picks, or on wording.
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

# mentions TEXT ARGUMENT...
mentions() {
  text=$1 && shift
  exits 0 "$@"
  grep -qF -- "$text" out || fail "optcol $* mentions $text"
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

exits 0 --version
grep -q '^optcol [0-9]' out || fail "--version"
mentions scan --help
mentions scan -h
for command in write get scan inspect verify; do mentions "$command" "$command" --help; done

# write: 100 rows, in which id is the row's number, and name is null where that is a multiple of 10.
awk 'BEGIN { print "id,name"; for (i = 0; i < 100; i++) print i "," (i % 10 ? "item " i : "") }' >items.csv
same_rows() { exits 0 scan "$1" && cmp -s out items.csv || fail "$1 has the rows of items.csv"; }
mentions items.ocol write items.csv items.ocol --codec plain --row-group-rows 40 --bloom id,name --threads 2
same_rows items.ocol
for codec in optfsst optfsst12 plain zstd lz4; do
  exits 0 write items.csv t.ocol --codec "$codec"
  same_rows t.ocol
  reports t.ocol "f['columns'][1]['encodings'] == ['$codec']"
done
for effort in fast default max; do
  exits 0 write items.csv t.ocol --codec=auto --effort="$effort"
  same_rows t.ocol
done
gzip <items.csv | exits 0 write - piped.ocol
same_rows piped.ocol
optcol write items.csv /dev/stdout 2>err | cat >through.ocol
same_rows through.ocol
exits 0 write items.csv /dev/null
(OPTCOL_KERNEL=portable && export OPTCOL_KERNEL && same_rows items.ocol)

# write: dialects and types
imports 'a;b\n1;x\n' '{"a":1,"b":"x"}'
for pair in ':=:' 'tab=\t' '\t=\t' 'comma=,' 'semicolon=;' 'pipe=|' 'space= '; do
  imports "a${pair#*=}b\n1${pair#*=}x\n" '{"a":1,"b":"x"}' --delimiter "${pair%%=*}"
done
imports "a,b\n'x,y',1\n" '{"a":"x,y","b":1}' --quote "'"
imports 'a,b\n"x,1\n' '{"a":"\\"x","b":1}' --quote none
imports 'a,b\n"x\\"y",1\n' '{"a":"x\\"y","b":1}' --escape '\'
imports 'a,b\n"x\\"y",1\n' '{"a":"x\\"y","b":1}' --escape backslash
imports 'a\n\344\n' '{"a":"д"}' --encoding windows-1251
imports 'x,y\na,b\nc,1\n' '{"a":"c","b":1}' --skip 1
imports '1,2\n3,4\n' '{"1":3,"2":4}' --header
imports 'a\nb\n' '{"column1":"a"}\n{"column1":"b"}' --no-header
imports 'a,b\n 1.50,NA\n' '{"a":" 1.50","b":"NA"}' --all-text
imports 'a,b,c\n?,none,NA\n' '{"a":null,"b":null,"c":"NA"}' --null '?' --null none
imports 'a;b\n1,234;x\n' '{"a":1.234,"b":"x"}' --decimal ,
imports 'a;b\n1,234;x\n' '{"a":1.234,"b":"x"}' --decimal comma
imports 'a;b\n1.234;x\n' '{"a":1.234,"b":"x"}' --decimal .
imports 'a;b\n1.234;x\n' '{"a":1.234,"b":"x"}' --decimal point
imports 'a\n02/03/2024\n' '{"a":"2024-03-02"}' --date-format %d/%m/%Y
imports 'a,b\n1,2\n' '{"a":"1","b":2.0}' --type a=string --type 'b=decimal(4,1)'
while read -r type cell json; do
  imports "a\n$cell\n" "{\"a\":$json}" --header --type "a=$type"
  reports t.ocol "f['columns'][0]['type'] == '$type'"
done <<'END'
string 007 "007"
binary \\x00ff "\\\\x00ff"
bool true true
int8 -128 -128
int16 -32768 -32768
int32 -2147483648 -2147483648
int64 -9223372036854775808 -9223372036854775808
uint8 255 255
uint16 65535 65535
uint32 4294967295 4294967295
uint64 18446744073709551615 18446744073709551615
float32 0.1 0.1
float64 15e15 1.5e+16
float64 NaN "NaN"
decimal(38,2) -0.5 -0.50
date 2024-02-29 "2024-02-29"
timestamp(s) 2024-02-29T13:05:00 "2024-02-29T13:05:00"
timestamp(ms,UTC) 2024-02-29T13:05:00.25Z "2024-02-29T13:05:00.250Z"
timestamp(us,+07:00) 2024-02-29T13:05:00Z "2024-02-29T20:05:00.000000+07:00"
timestamp(ns,Asia/Tokyo) 2024-02-29T13:05:00+09:00 "2024-02-29T04:05:00.000000000Z"
END

# get
prints 'id,name\n7,item 7\n10,\n7,item 7\n' get items.ocol 7 10 7
prints 'id\n0\n1\n40\n41\n98\n99\n99\n' get items.ocol :2 40:42 98: 99:500 --columns id --threads 1
prints 'name,id\nitem 7,7\n' get items.ocol 7 --columns name,id
prints 'name,id\nitem 7,7\n' get items.ocol 7 --columns name --columns id
printf '3, 5\n8:10\n' >rows
prints 'id\n1\n3\n5\n8\n9\n' get items.ocol 1 --rows-from rows --columns id
prints '{"id":3}\n{"id":5}\n{"id":8}\n{"id":9}\n' get items.ocol --rows-from - --columns id --format jsonl <rows

# scan
prints 'row,name\n38,item 38\n39,item 39\n' scan items.ocol --where 'id > 37' --limit 2 --row-numbers \
  --columns name --threads 2
prints '100\n' scan items.ocol --count --skip-damaged
while read -r count test; do prints "$count\n" scan items.ocol --count --where "$test"; done <<'END'
1 id = 30
1 30 == "id"
99 id != 30
99 id <> 30
30 id < 30
31 id <= 30
69 id > 30
70 id >= 2.95e1
2 name in ('item 1', 'item 77', 'it''s')
88 name not in ('item 1', 'item 77')
3 id between 1 and 3
10 name is null
90 name IS NOT NULL
10 name starts with 'item 4'
1 name ends with '44'
18 name contains '4'
9 name like '%m _'
4 not (id > 2 or name is null) or id > 97 and name is not null
END
printf 'b,x,f,d\ntrue,\\x00ff,NaN,2024-03-01\nfalse,\\x01,1.5,2024-03-02\n' >t.csv
exits 0 write t.csv t.ocol --type x=binary
prints '1\n' scan t.ocol --count --where "b and b = true and x = x'00ff' and f = nan and f > inf and d < '2024-03-01 10:30'"

# formats
printf 'text,"price, net",at\n"=a,""b""",7.50,2024-02-29T13:05:00\n"",,\n' >t.csv
exits 0 write t.csv t.ocol
prints 'text,"price, net",at\n"=a,""b""",7.50,2024-02-29T13:05:00\n"",,\n' scan t.ocol --format csv
prints 'text\tprice, net\tat\n"=a,""b"""\t7.50\t2024-02-29T13:05:00\n""\t\t\n' scan t.ocol --format tsv
prints '\357\273\277text,"price, net",at\r\n"'"'"'=a,""b""",7.50,2024-02-29 13:05:00\r\n"",,\r\n' scan t.ocol --format excel
prints '{"text":"=a,\\"b\\"","price, net":7.50,"at":"2024-02-29T13:05:00"}\n{"text":"","price, net":null,"at":null}\n' \
  scan t.ocol --format jsonl
mentions 7.50 scan t.ocol --format table
prints '"price, net",text\n,""\n' get t.ocol 1 --columns '"price, net",text'

# inspect and verify
mentions int64 inspect items.ocol
reports items.ocol "[f[key] for key in ('rows', 'row_groups', 'file_bytes', 'metadata')] ==
  [100, 3, os.path.getsize('items.ocol'), {}]"
reports items.ocol "[f['columns'][1][key] for key in ('name', 'type', 'nulls', 'raw_bytes', 'table_bytes')] ==
  ['name', 'string', 10, 621, 0]"
reports items.ocol "all(c['stored_bytes'] > c['code_bytes'] + c['offset_bytes'] for c in f['columns'])"
mentions items.ocol verify items.ocol

# Status 0 when the reader of a pipe stops early.
awk 'BEGIN { print "n"; for (i = 0; i < 400000; i++) print i }' | exits 0 write - long.ocol
{ optcol scan long.ocol && echo 0 >status; } | head -n 1 >out
[ -e status ] || fail "a closed pipe is no failure"

# Status 1: bad data, or failed I/O.
python3 -c "open('bad.ocol', 'wb').write(open('items.ocol', 'rb').read().replace(b'item 55', b'item 5X'))"
exits 1 verify bad.ocol
exits 1 scan bad.ocol
exits 1 get bad.ocol 55
exits 1 scan bad.ocol --skip-damaged
grep -q 'item 39' out && grep -q 'item 99' out && ! grep -q '^55,' out || fail "--skip-damaged"
exits 1 inspect absent.ocol
exits 1 verify items.csv
echo nonsense | exits 1 get items.ocol --rows-from -
printf 'a\n300\n' | exits 1 write - items.ocol --type a=uint8
same_rows items.ocol

# Status 2: bad usage.
exits 2
exits 2 scan items.ocol --no-such-option
exits 2 scan items.ocol --columns nome
exits 2 scan items.ocol --where 'id >'
exits 2 get items.ocol 0 100
[ ! -s out ] || fail "nothing is printed if a row is past the end"
exits 2 write items.csv items.csv
exits 2 write items.csv t.csv

echo ok
