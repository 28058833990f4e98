from harlab.report.tables import Table

TABLE = Table(["Run", "F1 %"], [["a_b|<i>\\input", "1 ± 2"]])


def test_markdown_and_latex_keep_names_as_text():
    assert TABLE.markdown().splitlines()[1:] == ["| :-- | --: |", r"| a_b\|\<i\>\\input | 1 ± 2 |"]
    assert r"a\_b|<i>\textbackslash{}input & 1 $\pm$ 2 \\" in TABLE.latex()


def test_the_terminal_shows_markup_and_escapes_as_text(capsys):
    Table(["Name"], [["[bold]x\x1b[2J"]]).show()
    assert "[bold]x [2J" in capsys.readouterr().out
