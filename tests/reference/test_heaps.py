"""The tie rules that follow a library's heap, against that library."""

import random

import pytest

from huffref._tree import build_tree
from support import needs, run, write

JAVA = """
import java.util.*;
class Q { public static void main(String[] lines) { for (String line : lines) {
  PriorityQueue<Map.Entry<Integer, String>> q = new PriorityQueue<>(Map.Entry.comparingByKey());
  for (String weight : line.split(" ")) q.add(Map.entry(Integer.valueOf(weight), "" + q.size()));
  while (q.size() > 1) { var a = q.poll(); var b = q.poll();
    q.add(Map.entry(a.getKey() + b.getKey(), "(" + a.getValue() + ", " + b.getValue() + ")")); }
  System.out.println(q.poll().getValue()); } } }
"""
CPP = """
#include <bits/stdc++.h>
using namespace std; typedef pair<int, string> N;
struct Heavier { bool operator()(const N &a, const N &b) { return a.first > b.first; } };
int main(int count, char **lines) { for (int i = 1; i < count; i++) {
  priority_queue<N, vector<N>, Heavier> q; istringstream line(lines[i]);
  for (int weight; line >> weight;) q.push({weight, to_string(q.size())});
  while (q.size() > 1) { N a = q.top(); q.pop(); N b = q.top(); q.pop();
    q.push({a.first + b.first, "(" + a.second + ", " + b.second + ")"}); }
  cout << q.top().second << endl; } }
"""


@needs("java", "g++")
@pytest.mark.slow
@pytest.mark.parametrize(
    ("ties", "command"), [("heap", "java Q.java"), ("bottom-up-heap", "g++ q.cpp && ./a.out")]
)
def test_a_heap_breaks_ties_as_the_library_does(tmp_path, ties, command):
    seeded = random.Random(29)
    rows = [seeded.choices(range(5), k=size) for size in range(2, 60)]
    lines = [" ".join(map(str, row)) for row in rows]
    done = run(
        "sh", "-c", f'{command} "$@"', "sh", *lines, cwd=write(tmp_path, {"Q.java": JAVA, "q.cpp": CPP})
    )
    assert done.stdout.splitlines() == [str(build_tree(dict(enumerate(row)), ties)) for row in rows]
