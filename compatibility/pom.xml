<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
         xsi:schemaLocation="http://maven.apache.org/POM/4.0.0 http://maven.apache.org/xsd/maven-4.0.0.xsd">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>dev.bookend</groupId>
    <artifactId>bookend-parent</artifactId>
    <version>0.1.0-SNAPSHOT</version>
  </parent>

  <artifactId>bookend-compatibility</artifactId>
  <packaging>pom</packaging>
  <name>Bookend Compatibility</name>
  <description>Runs the suites of the autoconfigure module against its one jar, on other versions and servers.</description>

  <modules>
    <module>boot3-tomcat</module>
    <module>boot4-jetty</module>
    <module>stacks</module>
  </modules>

  <properties>
    <maven.install.skip>true</maven.install.skip>
    <!-- What is deprecated in one version of Spring is the only way in the other. -->
    <maven.compiler.failOnWarning>false</maven.compiler.failOnWarning>
    <suites>${maven.multiModuleProjectDirectory}/autoconfigure/src/test</suites>
  </properties>

  <dependencies>
    <dependency>
      <groupId>org.springframework.boot</groupId>
      <artifactId>spring-boot-starter-test</artifactId>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>org.springframework.boot</groupId>
      <artifactId>spring-boot-starter-data-jpa</artifactId>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>org.springframework.boot</groupId>
      <artifactId>spring-boot-starter-security</artifactId>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>org.springframework.boot</groupId>
      <artifactId>spring-boot-starter-thymeleaf</artifactId>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>org.springframework.boot</groupId>
      <artifactId>spring-boot-starter-validation</artifactId>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>org.springframework.boot</groupId>
      <artifactId>spring-boot-starter-cache</artifactId>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>com.github.ben-manes.caffeine</groupId>
      <artifactId>caffeine</artifactId>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>com.h2database</groupId>
      <artifactId>h2</artifactId>
      <scope>test</scope>
    </dependency>
  </dependencies>

  <build>
    <testResources>
      <testResource>
        <directory>${suites}/resources</directory>
      </testResource>
    </testResources>
    <plugins>
      <plugin>
        <artifactId>maven-compiler-plugin</artifactId>
        <executions>
          <execution>
            <id>default-testCompile</id>
            <configuration>
              <compileSourceRoots>
                <root>${project.build.testSourceDirectory}</root>
                <root>${suites}/java</root>
              </compileSourceRoots>
              <testIncludes>
                <include>dev/bookend/support/*.java</include>
                <include>dev/bookend/lifecycle/*.java</include>
                <include>dev/bookend/transaction/*.java</include>
                <include>dev/bookend/cookie/*.java</include>
                <include>dev/bookend/flash/*.java</include>
                <include>dev/bookend/sql/*.java</include>
                <include>dev/bookend/idempotency/*.java</include>
                <include>dev/bookend/inbox/InboxSetupTests.java</include>
                <include>dev/bookend/afterresponse/AfterResponseAutoConfigurationTests.java</include>
                <include>dev/bookend/afterresponse/RollbackTests.java</include>
                <include>dev/bookend/fit/LibraryInternalsTests.java</include>
                <include>dev/bookend/openapi/*.java</include>
                <include>dev/bookend/sentry/*.java</include>
                <include>dev/bookend/test/**/*.java</include>
              </testIncludes>
              <testExcludes>
                <exclude>**/RuntimeHintsTests.java</exclude>
                <exclude>**/TwoProcessFlashTests.java</exclude>
                <exclude>**/TwoProcessKeyTests.java</exclude>
                <exclude>**/FullDiskTests.java</exclude>
                <exclude>**/PostgreSqlTests.java</exclude>
                <exclude>**/ComparisonTests.java</exclude>
                <exclude>**/${suites.foreign}.java</exclude>
              </testExcludes>
            </configuration>
          </execution>
        </executions>
      </plugin>
      <plugin>
        <artifactId>maven-surefire-plugin</artifactId>
        <configuration>
          <!-- So that -DskipTests skips only the modules that these are built from. -->
          <skipTests>false</skipTests>
          <excludedGroups>services</excludedGroups>
        </configuration>
      </plugin>
      <plugin>
        <artifactId>maven-jar-plugin</artifactId>
        <configuration>
          <skipIfEmpty>true</skipIfEmpty>
        </configuration>
      </plugin>
    </plugins>
  </build>
</project>
