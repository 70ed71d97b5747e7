"""DICOM uploads."""

from tests.io.scans.phantom import ID, encoded, phantom, series


def test_a_series_is_not_named_after_its_files(user):
    files = [("file", (f"{ID}-{n}.dcm", encoded(each))) for n, each in enumerate(series(phantom()))]
    answer = user.http.post("/projects", files=files).raise_for_status()
    assert "series" in answer.json()["name"]
    assert ID not in answer.text
    user.http.delete(f"/projects/{answer.json()['id']}")

    files = {"image": files[0][1]}
    answer = user.http.post("/segment", files=files, data={"background": 2, "box": "1,1,1,5,6"})
    assert "series" in answer.raise_for_status().headers["content-disposition"]
