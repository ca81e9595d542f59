"""Canvas by its API: bringing a class from it, and taking grades and pages back. It needs the extra `canvas`."""

from .client import Client, connect
from .planning import Plan, PushRequest, plan_push
from .posting import post
from .pulling import pull
