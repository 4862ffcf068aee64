groups:
  - name: swerve
    rules:
      - alert: SwerveNotScraped
        expr: up{job="swerve"} == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} or its control plane does not answer"
      - alert: SwerveDaemonDown
        expr: swerve_daemon_up == 0
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: "The {{ $labels.daemon }} daemon of {{ $labels.instance }} does not answer"
      - alert: SwerveLspDown
        expr: swerve_head_lsps - swerve_head_lsps_disabled - swerve_head_lsps_up > 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "LSPs that start at {{ $labels.instance }} are down: {{ $value }}"
      - alert: SwerveLinkDown
        expr: swerve_interface_up == 0 unless swerve_interface_drained == 1
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.interface }} of {{ $labels.instance }} is down"
      - alert: SwerveBfdFlapping
        expr: increase(swerve_bfd_failures_total[10m]) > 3
        labels: {severity: warning}
        annotations:
          summary: "BFD keeps failing on {{ $labels.interface }} of {{ $labels.instance }}"
      - alert: SwerveLspUnprotected
        expr: swerve_unprotected_lsps > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "LSPs with no backup at {{ $labels.instance }}: {{ $value }}"
      - alert: SwerveLspStaysOnBackup
        expr: swerve_repaired_lsps > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "LSPs still on a backup at {{ $labels.instance }}: {{ $value }}"
      - alert: SwerveOverloaded
        expr: rate(swerve_dropped_packets_total{reason=~".*-queue-full|no-buffer|.*-limit"}[5m]) > 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} drops packets: {{ $labels.reason }}"
      - alert: SwerveAuthenticationFails
        expr: increase(swerve_dropped_packets_total{reason=~"rsvp-bad-integrity|rsvp-replayed|bfd-authentication"}[5m]) > 10
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} refuses messages: {{ $labels.reason }}"
