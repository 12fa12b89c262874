import asyncio
import re
import sys
from pathlib import Path
from typing import get_args

import pytest
import schemathesis

from bot.demo.upstreams import Weather
from bot.web.models import AccountChange, AlertKind, NavFall, PublicAlert, TransferFee
from core.clock import Clock
from core.engine.incident import TroubleKind
from core.engine.safeguards import Sign
from core.events import PERSONAL_KINDS, Kind
from core.status import LargerSale, OpenTrouble, Snapshot
from tests.support.served import API_TOKEN, OPERATOR, alert_of, served

CHECKS = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"


@pytest.mark.slow
@pytest.mark.real_time
async def test_schemathesis_finds_no_fault(database_url, tmp_path):
    async with served(clock := Clock(), database_url) as api:
        api.service.journal.record(alert := alert_of(clock))
        # Left to chance, it would never name an asset or an alert that exists.
        (tmp_path / "schemathesis.toml").write_text(
            f'[dictionaries.assets]\nvalues = ["USDC"]\n[dictionaries.ids]\nvalues = ["{alert.id}"]\n'
            '[parameters]\n"path.asset" = { dictionary = "assets", probability = 0.7 }\n'
            '"path.id" = { dictionary = "ids", probability = 0.5 }\n'
        )
        process = await asyncio.create_subprocess_exec(
            *(sys.executable, "-m", "schemathesis.cli", "run", f"http://127.0.0.1:{api.port}/openapi.json"),
            *("--checks", CHECKS, "--header", f"Authorization: Bearer {API_TOKEN}", "--max-examples", "30"),
            *("--phases", "examples,coverage,fuzzing", "--generation-deterministic", "--no-color"),
            stdout=asyncio.subprocess.PIPE,
        )
        report = (await process.communicate())[0].decode()
    assert process.returncode == 0, report
    assert re.search(r"Tested: 13\b", report), report


@pytest.mark.slow
async def test_answers_in_a_crisis_fit_the_document(api, clock):
    await clock.sleep(60)
    api.world.set_rate("jitoSOL", api.world.rate("jitoSOL") * 0.9)
    api.world.set_ratio(1.1)
    await api.reach("PYUSD", "BLACK_SWAN", 1300)
    swan = await api.latest_alert(asset="PYUSD")
    await clock.sleep(120)
    api.world.set_weather("solana", Weather.DOWN)
    await clock.sleep(120)

    document = schemathesis.openapi.from_dict(await api.get("/openapi.json"))
    alerts = (await api.get("/v1/alerts"))["alerts"]
    assert {"transition", "nav_drop", "sight_lost"} <= {each["kind"] for each in alerts}
    requests = [("GET", path, {}, 200) for path in ("/v1/assets", "/v1/alerts", "/v1/incidents")]
    requests += [
        ("GET", "/v1/incidents/{id}", each, 200) for each in (await api.get("/v1/incidents"))["incidents"]
    ]
    requests += [("GET", "/v1/alerts/{id}", each, 200) for each in alerts]
    requests += [
        ("GET", f"/v1/assets/{{asset}}/{part}", {"asset": asset}, 200)
        for part in ("state", "extra", "history")
        for asset in api.service.monitor.watches
    ]
    requests += [("GET", "/healthz", {}, 503)]
    requests += [("POST", "/v1/me/alerts/{id}/ack", swan, status) for status in (200, 409)]
    for method, path, values, status in requests:
        url = f"http://127.0.0.1:{api.port}{path.format_map(values)}"
        response = await api.service.client.request(method, url, headers=OPERATOR)
        assert response.status_code == status
        document[path][method].validate_response(response)


def test_every_public_kind_of_alert_can_be_sent():
    assert set(get_args(AlertKind)) == set(Kind) - set(PERSONAL_KINDS)


def test_the_docs_name_every_kind_and_field():
    page = (Path(__file__).parents[3] / "docs/api.md").read_text(encoding="utf-8")
    models = Snapshot, OpenTrouble, LargerSale, PublicAlert, NavFall, AccountChange, TransferFee
    fields = {field.alias or name for model in models for name, field in model.model_fields.items()}
    assert {*get_args(AlertKind), *TroubleKind, *Sign, *fields} - set(
        re.findall(r'[`"](\w+)[`"]', page)
    ) == set()
