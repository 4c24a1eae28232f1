"""Django's queries are rewritten. `django shell` runs this on the example of doc/orms.md."""

from django.db import connection
from django.db.models import Count, Max
from shop.models import Click

ran: list[str] = []
connection.ensure_connection()
connection.connection.set_trace_callback(ran.append)

pages = Click.objects.filter(page__contains="r").values_list("page")
for query, expected in (
    (Click.objects.count, 2),
    (pages.annotate(Count("id"), Max("id")).order_by("page").first, ("cart", 1, 2)),
):
    ran.clear()
    assert query() == expected
    assert '"seq:group"' in " ".join(ran), ran
