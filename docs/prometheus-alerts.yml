# Alert rules for Bookend. Name this file under rule_files in prometheus.yml.
groups:
  - name: bookend
    rules:
      # increase() sees nothing if a route fails before its first scrape, so a series that is new counts too.
      - alert: BookendCommitsFailing
        expr: |
          sum by (job, method, uri) (
            increase(bookend_transaction_seconds_count{outcome="commit_failed"}[10m]) > 0
            or (
              bookend_transaction_seconds_count{outcome="commit_failed"}
              unless last_over_time(bookend_transaction_seconds_count{outcome="commit_failed"}[1h] offset 10m)
            )
          ) > 0
        labels:
          severity: warning
        annotations:
          summary: "Commits fail for {{ $labels.method }} {{ $labels.uri }} in {{ $labels.job }}"
          description: "The clients got an error and nothing was written. Look for tx=commit_failed in the log."

      - alert: BookendCommitInDoubt
        expr: |
          sum by (job, method, uri) (
            increase(bookend_transaction_seconds_count{outcome="in_doubt"}[10m]) > 0
            or (
              bookend_transaction_seconds_count{outcome="in_doubt"}
              unless last_over_time(bookend_transaction_seconds_count{outcome="in_doubt"}[1h] offset 10m)
            )
          ) > 0
        labels:
          severity: critical
        annotations:
          summary: "The connection was lost during a commit of {{ $labels.method }} {{ $labels.uri }} in {{ $labels.job }}"
          description: "The client got an error, but the data may be there. Look for tx=in_doubt in the log and check the rows."

      - alert: BookendAfterResponseBacklog
        expr: bookend_after_response_pending > 1000
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: "After-response work is piling up on {{ $labels.instance }}"
          description: "Look for a slow task, or raise bookend.after-response.concurrency. This work is lost if the process dies."

      - alert: BookendAfterResponseQueueFull
        expr: increase(bookend_after_response_overflow_total[5m]) > 0
        labels:
          severity: critical
        annotations:
          summary: "The after-response queue on {{ $labels.instance }} is full"
          description: "Requests are being slowed down, or refused, until the work catches up."

      # Every node reports the same table.
      - alert: BookendDurableTasksFailed
        expr: max by (job) (bookend_durable_failed) > 0
        labels:
          severity: warning
        annotations:
          summary: "Durable tasks of {{ $labels.job }} have used up their attempts"
          description: "They stay in the table as failed, and will not run again by themselves."

      - alert: BookendDurableTasksLate
        expr: max by (job, task) (bookend_durable_task_age_seconds) > 600
        labels:
          severity: warning
        annotations:
          summary: "A durable task {{ $labels.task }} of {{ $labels.job }} has been due for over 10 minutes"
          description: "Its threads hang or cannot keep up, or no node runs tasks."

      - alert: BookendDurableTaskHangs
        expr: bookend_durable_task_longest_seconds > 900
        labels:
          severity: warning
        annotations:
          summary: "A durable task {{ $labels.task }} has been running on {{ $labels.instance }} for over 15 minutes"
          description: "Look at the thread's stack. Give the kind a timeout, and the clients that it calls too."

      # NaN is the only value that differs from itself. While it lasts, the alerts that count rows are blind.
      - alert: BookendDurableTasksUncounted
        expr: bookend_durable_pending != bookend_durable_pending
        for: 5m
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.instance }} cannot count its durable tasks"
          description: "Its database is away or its connection pool is empty, so it probably runs no tasks either."

      # During a deploy, only the old nodes report such tasks.
      - alert: BookendDurableTasksUnknown
        expr: min by (job) (bookend_durable_unknown) > 0
        for: 30m
        labels:
          severity: warning
        annotations:
          summary: "Durable tasks of {{ $labels.job }} are of a kind that no node knows"
          description: "They wait until a node has a bean of their name. /actuator/bookendtasks lists them under kinds."
