-- The columns are those that db-scheduler expects.
create table if not exists bookend_tasks (
    task_name            varchar(100) not null,
    task_instance        varchar(100) not null,
    task_data            bytea,
    execution_time       timestamp with time zone not null,
    picked               boolean not null,
    picked_by            varchar(50),
    last_success         timestamp with time zone,
    last_failure         timestamp with time zone,
    consecutive_failures integer,
    last_heartbeat       timestamp with time zone,
    version              bigint not null,
    primary key (task_name, task_instance)
);

create index if not exists bookend_tasks_due on bookend_tasks (picked, execution_time);
