-- Named as Bookend's is, so that one query finds the waiting tasks of either.
create table bookend_tasks (
    task_name text, task_instance text, task_data bytea, execution_time timestamptz not null,
    picked boolean not null, picked_by text, last_success timestamptz, last_failure timestamptz,
    consecutive_failures int, last_heartbeat timestamptz, version bigint not null,
    primary key (task_name, task_instance)
);
create index on bookend_tasks (picked, execution_time);
