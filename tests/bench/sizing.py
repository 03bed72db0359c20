"""What one reading costs on the wire and in InfluxDB: PYTHONPATH=tests python -m bench.sizing"""

import json
import os
import random
import tempfile
import time
from pathlib import Path

from bench.rig import Rig, stir, stop_when_delivered
from support import wait_until
from support.http import request
from support.subscriber import Subscriber

TANKS = 5
READINGS = TANKS * 1000  # InfluxDB compresses a series in blocks of 1000 points.


def _broker_bytes(broker):
    """What the broker has received. It tells that every ten seconds, so this waits for news."""
    topic = "$SYS/broker/bytes/received"
    with Subscriber(broker, topic) as subscriber:
        news = wait_until(lambda: [each for each in subscriber.received if not each.retained])
    return int(news[0].payload)


def _written_bytes(database):
    statistics = json.loads(request(f"{database.url}/debug/vars").body)
    return statistics[f"httpd:127.0.0.1:{database.port}"]["values"]["writeReqBytes"]


def _stored_bytes(database):
    """The compressed files, once the write-ahead log has been emptied into them."""

    def size(pattern):
        return sum(path.stat().st_size for path in database.folder.rglob(pattern))

    wait_until(lambda: size("*.tsm") and not size("*.wal"), "InfluxDB to compress")
    return size("*.tsm")


def main():
    os.environ["INFLUXDB_DATA_CACHE_SNAPSHOT_WRITE_COLD_DURATION"] = "10s"
    chance = random.Random(1)
    with tempfile.TemporaryDirectory() as folder, Rig(Path(folder), TANKS, interval_s=0.1) as rig:
        rig.depot.start()
        while rig.stored_count() < READINGS:
            stir(rig.tanks.values(), chance)
            time.sleep(0.05)
        stop_when_delivered(rig.depot)
        count = rig.stored_count()
        print(f"Bytes per reading, over {count} simulated readings:")
        print(f"MQTT packets          {_broker_bytes(rig.broker) / count:6.0f}")
        print(f"Line protocol         {_written_bytes(rig.database) / count:6.0f}")
        print(f"InfluxDB's disk       {_stored_bytes(rig.database) / count:6.0f}")


if __name__ == "__main__":
    main()
