"""What the name of a parameter suggests about its role."""

import re

_NAMES = {
    "length": r"[nml]\d?|n[a-z]|l[ab]|.*(len|size|count|cnt|num|deg|lim|prec|terms|points|samples).*"
    r"|sz|nfft|tot|rows|cols|[wh]",
    "log": r".*(log|lg|bits?|order|exp|pow).*|ldn|[klh]",
    "degree": r".*deg.*|d[ab]?",
    "flag": r".*(inv|rev|back|sign|sgn|dir|type|flag|mode|forw|fwd|ifft|idft|intt).*"
    r"|op|opt|on|ty|tp|typ|[fot]",
    "backward": r".*(inv|rev|back|ifft|idft|intt).*",
    "root": r".*(root|omega|gen|prim|zeta|psi).*|[gw]n?|rt",
    "one": r".*(stride|step|inc|skip).*",
    "query": r"[ckxtze]\d?|at|x_?\w+|.*(point|query|target|exp|pow|val).*",
    "out": r".*(out|res|dst|dest|ret|ans|prod).*|[crz]p?",
    "in": r".*(in|src|source|inp|input)\d?",
    "im": r"im.*|.*(imag.*|_im|_i)|[a-z]im?|y",
    "end": r".*(last|end).*",
    "table": r".*(twid|table|roots|zeta|omega|psi).*|tw|wsave",
    "status": r"i?err(or)?(_?(code|msg|message|description|est\w*))?|ier|ifail|i?stat(us)?|info|msg|message",
    "base": r"base|radix",
    "mask": r"(mod\w*|[pq]_?)mask|mask_?(mod\w*|[pq])",
    "zero": r".*offset.*|off",
    "scratch": r".*(tmp|temp|scratch|work|buf).*|ip",
}


def is_named(name: str, kind: str) -> bool:
    return re.fullmatch(_NAMES[kind], name.strip("_"), re.IGNORECASE) is not None
