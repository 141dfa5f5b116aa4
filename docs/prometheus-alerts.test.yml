# Run with: promtool test rules prometheus-alerts.test.yml
rule_files: [prometheus-alerts.yml]
tests:
  - name: a healthy application raises nothing
    interval: 1m
    input_series:
      - {series: 'bookend_transaction_seconds_count{job="shop", outcome="committed"}', values: 0+9x30}
      - {series: 'bookend_transaction_seconds_count{job="shop", outcome="rolled_back"}', values: 0+1x30}
      - {series: 'bookend_after_response_pending{job="shop"}', values: 3x10 5000x2 3x17}
      - {series: 'bookend_after_response_overflow_total{job="shop"}', values: 0x30}
      - {series: 'bookend_durable_failed{job="shop"}', values: 0x30}
      - {series: 'bookend_durable_task_age_seconds{job="shop", task="mail"}', values: 4x30}
      - {series: 'bookend_durable_pending{job="shop"}', values: 3x10 NaN NaN 3x17}
      - {series: 'bookend_durable_unknown{job="shop"}', values: 0x5 7x20 0x4}
      - {series: 'bookend_durable_task_longest_seconds{job="shop", task="mail"}', values: 0+60x10 0x19}
    promql_expr_test:
      - {expr: 'count_over_time(ALERTS{alertstate="firing"}[30m])', eval_time: 30m, exp_samples: []}

  - name: the first failed commit fires, the alert ends, and the next one fires again
    interval: 1m
    input_series:
      - {series: 'bookend_transaction_seconds_count{job="shop", outcome="commit_failed"}', values: _x5 1x24 2x10}
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 7m
        exp_samples: [{labels: '{alertname="BookendCommitsFailing"}', value: 1}]
      - {expr: 'ALERTS', eval_time: 25m, exp_samples: []}
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 32m
        exp_samples: [{labels: '{alertname="BookendCommitsFailing"}', value: 1}]

  - name: every other trouble fires its own alert once
    interval: 1m
    input_series:
      - {series: 'bookend_transaction_seconds_count{job="shop", outcome="in_doubt"}', values: _x5 1x5}
      - {series: 'bookend_after_response_pending{job="shop"}', values: 5000x10}
      - {series: 'bookend_after_response_overflow_total{job="shop"}', values: 0+1x10}
      - {series: 'bookend_durable_failed{job="shop", instance="a"}', values: 2x10}
      - {series: 'bookend_durable_failed{job="shop", instance="b"}', values: 2x10}
      - {series: 'bookend_durable_task_age_seconds{job="shop", task="mail"}', values: 300+60x10}
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 10m
        exp_samples:
          - {labels: '{alertname="BookendCommitInDoubt"}', value: 1}
          - {labels: '{alertname="BookendAfterResponseBacklog"}', value: 1}
          - {labels: '{alertname="BookendAfterResponseQueueFull"}', value: 1}
          - {labels: '{alertname="BookendDurableTasksFailed"}', value: 1}
          - {labels: '{alertname="BookendDurableTasksLate"}', value: 1}

  - name: a task that hangs, gauges that cannot be read and a kind that no node knows each fire
    interval: 1m
    input_series:
      - {series: 'bookend_durable_task_longest_seconds{job="shop", task="mail"}', values: 0+60x70}
      - {series: 'bookend_durable_pending{job="shop", instance="a"}', values: 3x55 NaN NaN NaN NaN NaN NaN NaN NaN NaN NaN}
      - {series: 'bookend_durable_unknown{job="shop", instance="b"}', values: 7x70}
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 65m
        exp_samples:
          - {labels: '{alertname="BookendDurableTaskHangs"}', value: 1}
          - {labels: '{alertname="BookendDurableTasksUncounted"}', value: 1}
          - {labels: '{alertname="BookendDurableTasksUnknown"}', value: 1}
