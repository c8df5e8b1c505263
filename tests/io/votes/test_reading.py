import math
from collections import Counter

import pytest

from camsim import CamsimError, CamsimWarning
from camsim.io.votes.metric_scores import read_scores
from camsim.io.votes.reading import Adjustment, Rating, read_votes

WINS = {("x", "y"): 2, ("y", "x"): 1}


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8"):
        (path := tmp_path / "table.csv").write_text(text.replace("|", "\n"), encoding=encoding)
        return path

    return save


def wins(votes):
    counted = Counter()
    for choice in votes.choices:
        counted[choice.winner, choice.loser] += choice.times
    return counted


@pytest.mark.parametrize(
    "text",
    [
        "observer,scene,condition_A,condition_B,is_A_selected|o,s,x,y,1E+00|o,s,y,x,0.0|o,s,y,x,1",
        "Observer,Scene,Condition_1,Condition_2,Selection|o,s,x,y,1|o,s,y,x,2|o,s,y,x,1",
        "A title||left;right;choice|x;y;Left|y;x;right|y;x;left",
        "first,second,chosen|x,y,x|y,x,x|y,x,y",
        "first,second,winner,count|x,y,x,1|x,y,tie,2",
        "first,second,selected_A|x,y,TRUE|y,x,FALSE|y,x,TRUE",
        "winner\tloser|x\ty|x\ty|y\tx",
        "winner,loser,count|x,y,2|y,x,1",
        "home.team,away.team,home.wins,away.wins|x,y,1,1|y,x,0,1",
    ],
)
def test_layouts_of_pairs(saved, text):
    assert wins(read_votes(saved(text, "utf-16"))) == WINS


def test_pwcmps_selection_from_zero_is_announced(saved):
    with pytest.warns(CamsimWarning, match="0 is read as the first"):
        assert (
            wins(read_votes(saved("condition_1,condition_2,selection|x,y,0|y,x,1|y,x,0"))) == WINS
        )


def test_pwcmps_types_and_levels(saved):
    text = "observer,dist_type1,dist_level1,dist_type2,dist_level2,selected|o,N,7,D,4,2|o,N,7,D,4,1"
    assert wins(read_votes(saved(text))) == {("D_4", "N_7"): 1, ("N_7", "D_4"): 1}


@pytest.mark.parametrize(
    ("text", "first", "second"),
    [
        (",X,Y|x,0,2|y,1,0", "x", "y"),
        ("method,y,x|x,2,-|y,,1", "x", "y"),
        (",a,b|a,,2|b,1,", "a", "b"),
        ("x,y|0,2|1,0", "x", "y"),
        ("0 2|1 0", "1", "2"),
        (",10,20|10,0,2|20,1,0", "10", "20"),
    ],
)
def test_a_square_of_counts(saved, text, first, second):
    with pytest.warns(CamsimWarning, match="the row was chosen over the column"):
        assert wins(read_votes(saved(text))) == {(first, second): 2, (second, first): 1}


def test_names_that_differ_only_in_case_are_pointed_out(saved):
    with pytest.warns(CamsimWarning, match="'X' and 'x' are counted apart"):
        read_votes(saved("winner,loser|x,y|y,X"))


def test_named_columns(saved):
    path = saved("Who,L,R,Pick,simulated|o,x,y,1,yes|o,x,y,1,yes|o,x,y,0,yes")
    votes = read_votes(
        path, {"observer": "who", "first": "L", "second": "R", "first_chosen": "Pick"}
    )
    assert wins(votes) == WINS
    assert votes.simulated
    assert votes.choices[0].observer == "o"


def test_ratings_and_adjustments(saved):
    text = "subject;image;method;score;reference_score|o;s;x;61,5;80"
    assert read_votes(saved(text)).ratings == [Rating("o", "s", "x", 61.5, 80)]
    text = "observer,scene,level|o,s,0.75"
    assert read_votes(saved(text)).adjustments == [Adjustment("o", "s", 0.75)]
    text = "observer,method,level|o,x,0.75"
    assert read_votes(saved(text)).adjustments == [Adjustment("o", "", 0.75, "x")]


@pytest.mark.parametrize(
    ("row", "message"),
    [("o,x,y,", "nothing under 'choice'"), ("o,x,x,x", "with itself"), ("#2,x,y,x", "comments")],
)
def test_no_row_is_left_out_in_silence(saved, row, message):
    with pytest.warns(CamsimWarning, match=message):
        votes = read_votes(saved(f"observer,first,second,choice|o,x,y,y|{row}"))
    assert wins(votes) == {("y", "x"): 1}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("first,second,choice|x,y,1|y,x,1", "two ways"),
        ("first,second,choice|1,2,1|2,1,1|2,1,2", "two ways"),
        ("first,second,choice|x,y,0|x,y,1|x,y,2", "Line 2 has '0'"),
        ("first,second,choice|x,y,x|x,y,z", "Line 3 chooses 'z'"),
        ("first,second,choice|x,,x", "Line 2 has nothing under 'second'"),
        ("winner,loser,count|x,y,-1", "Give 0 or more"),
        ("winner,loser", "no vote"),
        ("this,that,other|x,y,z", "No layout .* --column"),
    ],
)
def test_bad_votes(saved, text, message):
    with pytest.raises(CamsimError, match=message):
        read_votes(saved(text))


@pytest.mark.parametrize(
    "text",
    [
        "scene,condition,Q,R,Note|s,x,1.5,inf,fine|s,y,2,3,",
        "Image;Method;Metric;Value|s;x;Q;1,5|s;y;Q;2|s;x;R;|s;y;R;3",
    ],
)
def test_layouts_of_scores(saved, text):
    scores = read_scores(saved(text))
    assert math.isnan(scores["R"].pop(("s", "x")))
    assert scores == {"Q": {("s", "x"): 1.5, ("s", "y"): 2}, "R": {("s", "y"): 3}}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("file,Q|x.png,1|x.png,2", "Line 3 gives Q a second score"),
        ("file,Q|x.png,1|y.png,high", "Line 3 has 'high'"),
        ("file,Q|x.png,high", "no score"),
        ("P,Q|1,2", "what was scored"),
    ],
)
def test_bad_scores(saved, text, message):
    with pytest.raises(CamsimError, match=message):
        read_scores(saved(text))


@pytest.mark.parametrize("name", ["NA", "None", "null", "nan"])
def test_a_condition_may_be_called_as_a_missing_value_is(saved, name):
    expected = {(name, "y"): 2, ("y", name): 1}
    for text in ("first,second,choice|x,y,x|y,x,x|y,x,y", "winner,loser|x,y|x,y|y,x"):
        assert wins(read_votes(saved(text.replace("x", name)))) == expected
    with pytest.warns(CamsimWarning, match="left out: 1"):
        assert wins(read_votes(saved(f"first,second,choice|x,y,x|x,y,{name}"))) == {("x", "y"): 1}


@pytest.mark.parametrize(
    ("text", "scene"),
    [
        ("stimulus,o1,o2,MOS|x,4,5,4.5|NA,2,,2|Mean,3,5,3", ""),
        ("image;o1;o2|x;4;5|NA;2;NA", ""),
        ("o2,o1,stimulus,note|5,4,x,fine|,2,NA,odd", ""),
        (",o1,o2|x,4,5|NA,2,", ""),
        ("scene,method,o1,o2|s,x,4,5|s,NA,2,", "s"),
        ("scene,version,o1,o2|s,x,4,5|s,NA,2,", "s"),
        ("observer,x,NA,z|o1,4,2,|o2,5,,", ""),
    ],
)
def test_a_matrix_of_ratings(saved, text, scene):
    with pytest.warns(CamsimWarning, match="read as ratings"):
        ratings = read_votes(saved(text)).ratings
    expected = {("o1", scene, "x", 4), ("o2", scene, "x", 5), ("o1", scene, "NA", 2)}
    assert {rating[:4] for rating in ratings} == expected
