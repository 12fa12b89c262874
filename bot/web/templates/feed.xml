{# An entry is worded from its alert alone, so that it never changes. #}
{% set site, query = public_url or "", "?asset=" ~ only|segment if only else "" %}
<?xml version="1.0" encoding="utf-8"?>
<feed xmlns="http://www.w3.org/2005/Atom" xml:lang="en">
<id>{{ (site ~ "/feed.atom" ~ query)|urn }}</id>
<title>{{ ["pegwatch:", "simulated" if is_demo else "", only, "incidents"]|select|join(" ") }}</title>
<updated>{{ (alerts[0].at if alerts else 0)|iso }}</updated>
<author><name>pegwatch</name></author>
<rights>Powered by Jupiter (Swap API). Also from Pyth, Kraken and Coinbase.</rights>
<link rel="self" type="application/atom+xml" href="{{ site }}/feed.atom{{ query }}"/>
<link rel="alternate" type="text/html" href="{{ site }}/"/>
{% for alert in alerts %}
{% set incident = alert.status.incident %}
<entry>
<id>{{ (alert.status.incident_id ~ "/" ~ alert.id)|urn }}</id>
<title type="text">{{ alert.asset }} · {{ (alert|step).title }}</title>
<published>{{ alert.at|iso }}</published>
<updated>{{ alert.at|iso }}</updated>
<link rel="alternate" type="text/html" href="{{ site }}/incidents/{{ alert.status.incident_id }}"/>
<category term="{{ alert.asset }}"/>
<summary type="text">{{ [
  words.details(alert)|join(" "),
  "The incident began " ~ incident.started_at|moment ~ ".",
  "Operator’s note: " ~ incident.note if incident.note else "",
]|select|join(" ") }}</summary>
</entry>
{% endfor %}
</feed>
