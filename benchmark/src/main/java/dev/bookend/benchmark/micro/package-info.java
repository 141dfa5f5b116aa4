/** JMH benchmarks of the pieces that run in every request. They reach them as an application would. */
@NullMarked
package dev.bookend.benchmark.micro;

import org.jspecify.annotations.NullMarked;
