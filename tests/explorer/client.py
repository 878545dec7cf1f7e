"""Requests to a server that a test has started on the loopback interface."""

import json
from contextlib import closing
from http.client import HTTPConnection
from urllib.parse import urlsplit


def send(address, method, path, body=None, headers=None):
    """The status, the headers and the body of the response."""
    with closing(HTTPConnection(urlsplit(address).netloc, timeout=120)) as connection:
        connection.request(method, path, body, {"Content-Type": "application/json"} | (headers or {}))
        response = connection.getresponse()
        return response.status, response.headers, response.read()


def ask(address, name, **question):
    status, _, body = send(address, "POST", f"/api/{name}", json.dumps(question))
    assert status == 200, body
    return json.loads(body)


def ids(references):
    return [json.loads(each["key"]) for each in references]
