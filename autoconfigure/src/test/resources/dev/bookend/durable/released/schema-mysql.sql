-- For MySQL and MariaDB. The columns are those that db-scheduler expects, and times are in UTC.
create table if not exists bookend_tasks (
    task_name            varchar(100) not null,
    task_instance        varchar(100) not null,
    task_data            mediumblob,
    execution_time       datetime(6) not null,
    picked               boolean not null,
    picked_by            varchar(50),
    last_success         datetime(6),
    last_failure         datetime(6),
    consecutive_failures integer,
    last_heartbeat       datetime(6),
    version              bigint not null,
    primary key (task_name, task_instance),
    index bookend_tasks_due (picked, execution_time)
) engine = InnoDB;
