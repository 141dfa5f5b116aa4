/** What is measured of each request, and how that reaches its line, its headers, its span and the meters. */
@NullMarked
package dev.bookend.timing.internal.measure;

import org.jspecify.annotations.NullMarked;
