package dev.bookend.stacks

import dev.bookend.afterresponse.AfterResponse
import dev.bookend.flash.Flash
import java.util.concurrent.CopyOnWriteArrayList
import java.util.function.Consumer
import kotlinx.coroutines.CompletableDeferred
import kotlinx.coroutines.delay
import org.springframework.web.bind.annotation.PostMapping
import org.springframework.web.bind.annotation.RequestParam
import org.springframework.web.bind.annotation.RestController

@RestController
class SuspendingHandlers(
    private val saver: Consumer<String>,
    private val afterResponse: AfterResponse,
    private val flash: Flash,
) {
    val mails: MutableList<String> = CopyOnWriteArrayList()

    private val gate = CompletableDeferred<Unit>()

    fun resume() {
        gate.complete(Unit)
    }

    @PostMapping("/kotlin/at-once")
    suspend fun atOnce(@RequestParam text: String, @RequestParam fail: Boolean): String {
        saver.accept(text)
        afterResponse.run { mails.add(text) }
        check(!fail) { "Planned" }
        return "saved"
    }

    @PostMapping("/kotlin/later")
    suspend fun later(@RequestParam text: String): String {
        saver.accept(text)
        gate.await()
        delay(20)
        flash.success("Saved")
        error("Planned")
    }
}
