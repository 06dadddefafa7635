import json

import pytest

from jaxfjsp.formats.vocabulary import details_of


@pytest.mark.parametrize("role", details_of("job"))
def test_every_form_reads_each_detail_of_a_job(load, role):
    forms = [
        f"job,step,machine,time,{role}\nA,1,M1,3,\nA,1,M2,4,7\n",
        f"job,step,M1,M2,{role}\nA,1,3,4,7\n",
        json.dumps([{"job": "A", "step": 1, "options": "M1:3, M2:4", role: 7}]),
        json.dumps([{"name": "A", role: 7, "operations": [{"M1": 3, "M2": 4}]}]),
    ]
    shops = [load(form) for form in forms]
    assert len(set(shops)) == 1
    assert getattr(shops[0], role) == (7,)
