package dev.bookend.benchmark.entities;

import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RequestBody;
import org.springframework.web.bind.annotation.RestController;

@RestController
record RemarkController(Remarks remarks) {

    @PostMapping("/remarks")
    Added add(@RequestBody Draft draft) {
        return new Added(remarks.add(draft.text()));
    }

    @GetMapping("/import")
    void importRemarks(int count) {
        for (int i = 0; i < count; i++) {
            remarks.save("Remark " + i);
        }
    }

    @GetMapping("/probe/truncate")
    void truncate() {
        remarks.removeAdded();
    }

    record Draft(String text) {}

    record Added(int stars) {}
}
