# Alerting rules for pegwatch's /metrics. Name this file under `rule_files` in prometheus.yml.
groups:
  - name: pegwatch
    rules:
      # While no instance answers, the last levels stand for a day: a dead monitor is no recovery.
      - record: asset:pegwatch_asset_level:held
        expr: >-
          max by (asset) (pegwatch_asset_level)
          or (max by (asset) (last_over_time(pegwatch_asset_level[1d])) and on () absent(pegwatch_healthy))

      # The levels overlap, so that none resolves as an incident deepens. pegwatch has confirmed each already.
      - alert: PegDrift
        expr: asset:pegwatch_asset_level:held >= 1
        labels: {severity: info}
        annotations: {summary: "{{ $labels.asset }} is at DRIFT or worse"}
      - alert: PegDepeg
        expr: asset:pegwatch_asset_level:held >= 2
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.asset }} is at DEPEG or worse, or cannot be sold"}
      - alert: PegCritical
        expr: asset:pegwatch_asset_level:held >= 3
        labels: {severity: critical}
        annotations: {summary: "{{ $labels.asset }} is CRITICAL, halted or unbacked, or its backing fell"}

      - alert: PegUnseenInTrouble
        expr: >-
          max by (asset) (pegwatch_asset_state{state="UNKNOWN"}) == 1
          and asset:pegwatch_asset_level:held >= 2
        for: 2m
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.asset }} cannot be seen, which is no recovery"}
      - alert: PegwatchUnhealthy
        expr: min by (part) (pegwatch_healthy) == 0
        for: 2m
        labels: {severity: critical}
        annotations: {summary: "pegwatch reports a failure of its {{ $labels.part }}"}
      - alert: PegwatchDown
        expr: absent(pegwatch_healthy)
        for: 2m
        labels: {severity: critical}
        annotations: {summary: "No instance of pegwatch answers, so no peg is watched"}
