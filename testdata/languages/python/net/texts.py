from enum import Enum

UNIT = "milliseconds"
TRACE = ("Trace the route " "to a host.")
BRIEFING = "Summarise the state of the network."


class Names(str, Enum):
    WHOIS = "whois"


def port_text(protocol):
    return f"Scan the {protocol} ports of a host."
