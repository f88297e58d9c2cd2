"""Parts of a shop as a later release might extend them, with a rule that nobody has classified."""

from dataclasses import field, make_dataclass, replace

from fjsp_mpi.model.shop import Job, Machine, Operation, Shop

PLAIN = Shop("plain", (Machine("M"),), (Job("J", (Operation("a", ((0, 5.0),)),)),), (None,))


def extended(part, name, value, **default):
    """`part` with one more field. Its default is None, unless a keyword of `field` gives another."""
    extra = [(name, object, field(**default or {"default": None}))]
    kind = make_dataclass("Extended", extra, bases=(type(part),), frozen=True)
    return kind(**{each: getattr(part, each) for each in part.__dataclass_fields__}, **{name: value})


def with_job(shop, **changes):
    return replace(shop, jobs=(replace(shop.jobs[0], **changes),))


def with_operation(shop, **changes):
    return with_job(shop, operations=(replace(shop.jobs[0].operations[0], **changes),))


def with_new_operation_field(shop, name, value):
    return with_job(shop, operations=(extended(shop.jobs[0].operations[0], name, value),))
