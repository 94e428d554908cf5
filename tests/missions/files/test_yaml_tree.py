import pytest

from missions.errors import InputError
from missions.files.yaml_tree import MAX_BYTES, read_yaml


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "file.yaml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_yaml(path, **options)

    return read


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends_change_nothing(read, encoding, end):
    document = read(f"# 90°{end}name: café{end}mass: 2{end}".encode(encoding))
    assert document.root.value == {"name": "café", "mass": 2}
    assert document.root.children["mass"].line == 3
    assert document.code_page == (encoding == "cp1252")


def test_scalars_are_those_of_yaml_1_2(read):
    values = read("[1e-3, 010, 0o10, 0x10, -.5, 1:30, no, TRUE, ~, '7', 2024-01-02, !!str 5]").root.value
    assert values == [0.001, 10, 8, 16, -0.5, "1:30", "no", True, None, "7", "2024-01-02", "5"]


def test_keys_and_chosen_values_stay_as_typed(read):
    assert read("name: 007\n1: 007", text_keys=["name"]).root.value == {"name": "007", "1": 7}


def test_no_break_spaces_may_indent(read):
    assert read("a:\n\xa0\xa0b:\xa01").root.value == {"a": {"b": 1}}


def test_own_keys_win_over_merged_ones_and_are_no_duplicates(read):
    document = read("a: &a {x: 1, y: 1}\nb: &b {y: 2, z: 2}\nc: {x: 3, <<: [*a, *b]}")
    assert document.root.value["c"] == {"x": 3, "y": 1, "z": 2}
    assert not document.problems


def test_a_duplicate_key_names_both_lines(read):
    (problem,) = read("a:\n  b: 1\n  b: 2").problems
    assert (problem.line, problem.key, problem.value) == (3, "a.b", "2")
    assert "line 2" in problem.what


BOMB = "a0: &a0 [1, 1]\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}, *a{i}, *a{i}]\n" for i in range(25))
TOWER = "a0: &a0 [1]\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}]\n" for i in range(50))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ("# nothing\n", "empty"),
        ("a: 1\n---\na: 2", "line 3: a second"),
        ("a:\n\tb: 1", "not tabs"),
        ("a: [1,\nb: {", "not valid YAML"),
        ("a: 1\nb: \x07", "line 2: .*control"),
        ("a: !!python/object/apply:print [1]", "only data"),
        ("a: &a [*a]", "no anchor"),
        ("{[1]: 2}", "key must be a word"),
        pytest.param("a: " + "[" * 50 + "]" * 50, "32 levels", id="nesting"),
        pytest.param(TOWER, "32 levels", id="nesting by aliases"),
        pytest.param(BOMB, "aliases expanded", id="aliases"),
        pytest.param("#" * (MAX_BYTES + 1), "limit of 16 MB", id="size"),
        (b"PK\x03\x04\x14\x00\x06\x00\x08\x00zip archive of some kind", "not a text file"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_cause(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


def test_a_folder_is_not_a_file(tmp_path):
    with pytest.raises(InputError, match="folder"):
        read_yaml(tmp_path)
