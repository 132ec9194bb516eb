import resource

from records.frames import with_room


def faults_of_calls_at_every_depth():
    def leaf():
        pass

    def descend(depth):
        for _ in range(200):
            leaf()
        if depth:
            descend(depth - 1)

    before = resource.getrusage(resource.RUSAGE_THREAD).ru_minflt
    descend(600)
    return resource.getrusage(resource.RUSAGE_THREAD).ru_minflt - before


def test_no_call_maps_memory_again_and_again_at_any_depth():
    # Without room, Python 3.11 takes 200 at each edge.
    assert with_room(faults_of_calls_at_every_depth) < 100
