/** What happens to a request that has a transaction. Start with {@link TransactionalRequest}. */
@NullMarked
package dev.bookend.transaction.internal.flow;

import org.jspecify.annotations.NullMarked;
