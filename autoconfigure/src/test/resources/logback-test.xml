<configuration>
  <appender name="console" class="ch.qos.logback.core.ConsoleAppender">
    <encoder>
      <pattern>%d{HH:mm:ss.SSS} %-5level [%thread] %X{requestId} %logger{30} %msg%n%ex{12}</pattern>
    </encoder>
  </appender>
  <appender name="logs" class="dev.bookend.support.Logs$Collector"/>
  <logger name="dev.bookend" level="INFO"/>
  <root level="WARN">
    <appender-ref ref="console"/>
    <appender-ref ref="logs"/>
  </root>
</configuration>
