# For `promtool test rules`.
rule_files: [../../examples/prometheus/alerts.yml]
tests:
  - interval: 1m
    input_series:
      - {series: 'swerve_head_lsps{instance="r1"}', values: 3x10}
      - {series: 'swerve_head_lsps_disabled{instance="r1"}', values: 1x10}
      - {series: 'swerve_head_lsps_up{instance="r1"}', values: 2x4 1x5}
      - {series: 'swerve_interface_up{instance="r1", interface="east"}', values: 0x10}
      - {series: 'swerve_interface_drained{instance="r1", interface="east"}', values: 1x4 0x5}
    alert_rule_test:
      - {eval_time: 4m, alertname: SwerveLspDown, exp_alerts: []}
      - {eval_time: 4m, alertname: SwerveLinkDown, exp_alerts: []}
      - eval_time: 8m
        alertname: SwerveLspDown
        exp_alerts:
          - exp_labels: {instance: r1, severity: critical}
            exp_annotations: {summary: "LSPs that start at r1 are down: 1"}
      - eval_time: 8m
        alertname: SwerveLinkDown
        exp_alerts:
          - exp_labels: {instance: r1, interface: east, severity: warning}
            exp_annotations: {summary: east of r1 is down}
