"""Studies of datasets and of finished runs. They return numbers; `harlab.report` draws them."""
