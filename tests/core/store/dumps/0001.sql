-- Written at revision 0001 during a simulated BLACK_SWAN. Every later release must open it as it is.
BEGIN TRANSACTION;
CREATE TABLE ack_request (
	asset VARCHAR NOT NULL,
	latched_at DOUBLE NOT NULL,
	requested_by VARCHAR NOT NULL,
	requested_at DOUBLE NOT NULL,
	CONSTRAINT pk_ack_request PRIMARY KEY (asset)
);
INSERT INTO "ack_request" VALUES('USDC',1797336095.0,'pegwatch ack',1797336095.25);
CREATE TABLE alembic_version (
	version_num VARCHAR(32) NOT NULL,
	CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num)
);
INSERT INTO "alembic_version" VALUES('0001');
CREATE TABLE asset_state (
	asset VARCHAR NOT NULL,
	memory JSON NOT NULL,
	CONSTRAINT pk_asset_state PRIMARY KEY (asset)
);
INSERT INTO "asset_state" VALUES('USDC','{"source":"fixed USD EPjFWdd5AufqSSqeM2qN1xzybapC8G4wEGGkZwyTDt1v","since":1797336095.0,"level":"BLACK_SWAN","beneath":"BLACK_SWAN","spread_level":"BLACK_SWAN","ratio_level":"PEGGED","gauge":"spread","latched_at":1797336095.0,"incident":{"started_at":1797336095.0,"peak":"BLACK_SWAN","worst_bps":1300.0,"worst_ratio":null},"calm":{"market":1.0,"intrinsic":1.0},"blind_since":null,"told_lost":false,"told_blind":false,"gate":{"rate":null,"at":0.0,"vetted":false,"fell_from":0.0,"fell_at":0.0},"highs":[],"nav_alerted_rate":null,"crossed_lines":[25]}');
CREATE TABLE chat (
	id BIGINT NOT NULL,
	thread_id BIGINT,
	language VARCHAR NOT NULL,
	language_chosen BOOLEAN NOT NULL,
	timezone VARCHAR NOT NULL,
	quiet_from INTEGER,
	quiet_until INTEGER,
	critical_rings BOOLEAN NOT NULL,
	digest_minute INTEGER,
	digest_due_at DOUBLE,
	board_message_id BIGINT,
	paused VARCHAR,
	CONSTRAINT pk_chat PRIMARY KEY (id)
);
INSERT INTO "chat" VALUES(7,NULL,'en',0,'UTC',NULL,NULL,1,NULL,NULL,NULL,NULL);
INSERT INTO "chat" VALUES(-1002000000500,12,'pt_BR',0,'America/Sao_Paulo',NULL,NULL,1,NULL,NULL,NULL,NULL);
CREATE TABLE event (
	seq INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT,
	id VARCHAR NOT NULL,
	kind VARCHAR NOT NULL,
	asset VARCHAR,
	at DOUBLE NOT NULL,
	data JSON NOT NULL,
	receipt JSON,
	CONSTRAINT uq_event_id UNIQUE (id)
);
INSERT INTO "event" VALUES(1,'2hexm88a','transition','USDC',1797336095.0,'{"id":"2hexm88a","kind":"transition","status":{"asset":"USDC","asset_class":"fiat","at":1797336095.0,"state":"BLACK_SWAN","level":"BLACK_SWAN","beneath":"BLACK_SWAN","latched":true,"gauge":"spread","since":1797336095.0,"updated_at":1797336095.0,"unit":"USD","market":0.87,"intrinsic":1.0,"market_usd":0.87,"intrinsic_usd":1.0,"raw_bps":1300.0,"smoothed_bps":734.4051508899637,"confidence":"high","verified":true,"moved":"market_fell","incident":{"started_at":1797336095.0,"peak":"BLACK_SWAN","worst_bps":1300.0}},"before":"PEGGED","was_beneath":"PEGGED","line":400.0,"personal_crossed":false,"long_outage":false,"mute_ended":false}','{"version":1,"id":"2hexm88a","asset":"USDC","at":1797336095.0,"unit":"USD","intrinsic_source":"fixed","kind":"peg","market_source":"pyth_spot","rules":{"spread":{"rungs":[{"level":"DRIFT","entry":15.0,"exit":10.05,"counts_premium":true},{"level":"DEPEG","entry":50.0,"exit":33.5,"counts_premium":true},{"level":"CRITICAL","entry":200.0,"exit":134.0,"counts_premium":true},{"level":"BLACK_SWAN","entry":400.0,"exit":268.0,"counts_premium":false}],"alpha":0.3,"cadence_s":15.0,"entry_dwell_s":30.0,"exit_dwell_s":60.0,"regain_sight_s":60.0,"falling":false,"strict":false},"ratio":null},"before":{"spread":{"level":"PEGGED","sight":"seeing","at":1797336030.0,"raw":0.0,"smoothed":0.0,"entry_since":[null,null,null,null],"exit_since":[1797336000.0,1797336000.0,1797336000.0,1797336000.0],"fresh_since":1797336000.0},"ratio":null,"level":"PEGGED","beneath":"PEGGED","latched":false},"inputs":[{"type":"reading","at":1797336035.0,"market":1.0,"intrinsic":1.0,"market_slot":917842023,"intrinsic_slot":null},{"type":"reading","at":1797336040.0,"market":1.0,"intrinsic":1.0,"market_slot":917842046,"intrinsic_slot":null},{"type":"reading","at":1797336045.0,"market":1.0,"intrinsic":1.0,"market_slot":917842069,"intrinsic_slot":null},{"type":"reading","at":1797336050.0,"market":1.0,"intrinsic":1.0,"market_slot":917842093,"intrinsic_slot":null},{"type":"reading","at":1797336055.0,"market":1.0,"intrinsic":1.0,"market_slot":917842116,"intrinsic_slot":null},{"type":"reading","at":1797336060.0,"market":1.0,"intrinsic":1.0,"market_slot":917842139,"intrinsic_slot":null},{"type":"reading","at":1797336065.0,"market":0.87,"intrinsic":1.0,"market_slot":917842162,"intrinsic_slot":null},{"type":"reading","at":1797336070.0,"market":0.87,"intrinsic":1.0,"market_slot":917842186,"intrinsic_slot":null},{"type":"reading","at":1797336075.0,"market":0.87,"intrinsic":1.0,"market_slot":917842209,"intrinsic_slot":null},{"type":"reading","at":1797336080.0,"market":0.87,"intrinsic":1.0,"market_slot":917842232,"intrinsic_slot":null},{"type":"reading","at":1797336085.0,"market":0.87,"intrinsic":1.0,"market_slot":917842255,"intrinsic_slot":null},{"type":"reading","at":1797336090.0,"market":0.87,"intrinsic":1.0,"market_slot":917842279,"intrinsic_slot":null},{"type":"reading","at":1797336095.0,"market":0.87,"intrinsic":1.0,"market_slot":917842302,"intrinsic_slot":null}],"outcome":{"before":"PEGGED","after":"BLACK_SWAN","beneath":"BLACK_SWAN","gauge":"spread"},"smoothed":734.4051508899637}');
INSERT INTO "event" VALUES(2,'36vvvm36','line','USDC',1797336095.0,'{"id":"36vvvm36","kind":"line","status":{"asset":"USDC","asset_class":"fiat","at":1797336095.0,"state":"BLACK_SWAN","level":"BLACK_SWAN","beneath":"BLACK_SWAN","latched":true,"gauge":"spread","since":1797336095.0,"updated_at":1797336095.0,"unit":"USD","market":0.87,"intrinsic":1.0,"market_usd":0.87,"intrinsic_usd":1.0,"raw_bps":1300.0,"smoothed_bps":734.4051508899637,"confidence":"high","verified":true,"moved":"market_fell","incident":{"started_at":1797336095.0,"peak":"BLACK_SWAN","worst_bps":1300.0}},"before":"PEGGED","was_beneath":"PEGGED","personal_bps":25,"personal_crossed":true,"long_outage":false,"mute_ended":false}','{"version":1,"id":"36vvvm36","asset":"USDC","at":1797336095.0,"unit":"USD","intrinsic_source":"fixed","kind":"peg","market_source":"pyth_spot","rules":{"spread":{"rungs":[{"level":"DRIFT","entry":25.0,"exit":16.75,"counts_premium":true}],"alpha":0.3,"cadence_s":15.0,"entry_dwell_s":30.0,"exit_dwell_s":60.0,"regain_sight_s":60.0,"falling":false,"strict":false},"ratio":null},"before":{"spread":{"level":"PEGGED","sight":"seeing","at":1797336030.0,"raw":0.0,"smoothed":0.0,"entry_since":[null],"exit_since":[1797336000.0],"fresh_since":1797336000.0},"ratio":null,"level":"PEGGED","beneath":"PEGGED","latched":false},"inputs":[{"type":"reading","at":1797336035.0,"market":1.0,"intrinsic":1.0,"market_slot":917842023,"intrinsic_slot":null},{"type":"reading","at":1797336040.0,"market":1.0,"intrinsic":1.0,"market_slot":917842046,"intrinsic_slot":null},{"type":"reading","at":1797336045.0,"market":1.0,"intrinsic":1.0,"market_slot":917842069,"intrinsic_slot":null},{"type":"reading","at":1797336050.0,"market":1.0,"intrinsic":1.0,"market_slot":917842093,"intrinsic_slot":null},{"type":"reading","at":1797336055.0,"market":1.0,"intrinsic":1.0,"market_slot":917842116,"intrinsic_slot":null},{"type":"reading","at":1797336060.0,"market":1.0,"intrinsic":1.0,"market_slot":917842139,"intrinsic_slot":null},{"type":"reading","at":1797336065.0,"market":0.87,"intrinsic":1.0,"market_slot":917842162,"intrinsic_slot":null},{"type":"reading","at":1797336070.0,"market":0.87,"intrinsic":1.0,"market_slot":917842186,"intrinsic_slot":null},{"type":"reading","at":1797336075.0,"market":0.87,"intrinsic":1.0,"market_slot":917842209,"intrinsic_slot":null},{"type":"reading","at":1797336080.0,"market":0.87,"intrinsic":1.0,"market_slot":917842232,"intrinsic_slot":null},{"type":"reading","at":1797336085.0,"market":0.87,"intrinsic":1.0,"market_slot":917842255,"intrinsic_slot":null},{"type":"reading","at":1797336090.0,"market":0.87,"intrinsic":1.0,"market_slot":917842279,"intrinsic_slot":null},{"type":"reading","at":1797336095.0,"market":0.87,"intrinsic":1.0,"market_slot":917842302,"intrinsic_slot":null}],"outcome":{"before":"PEGGED","after":"DRIFT","beneath":"DRIFT","gauge":"spread"},"smoothed":734.4051508899637}');
CREATE TABLE note (
	"key" VARCHAR NOT NULL,
	value VARCHAR NOT NULL,
	CONSTRAINT pk_note PRIMARY KEY ("key")
);
CREATE TABLE outbox (
	id INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT,
	event_seq BIGINT NOT NULL,
	chat_id BIGINT,
	webhook VARCHAR,
	priority INTEGER NOT NULL,
	attempts INTEGER NOT NULL,
	failed VARCHAR,
	CONSTRAINT fk_outbox_chat_id FOREIGN KEY(chat_id) REFERENCES chat (id) ON DELETE CASCADE,
	CONSTRAINT fk_outbox_event_seq FOREIGN KEY(event_seq) REFERENCES event (seq)
);
INSERT INTO "outbox" VALUES(1,1,-1002000000500,NULL,0,0,NULL);
INSERT INTO "outbox" VALUES(2,1,7,NULL,1,0,NULL);
INSERT INTO "outbox" VALUES(3,2,7,NULL,3,0,NULL);
CREATE TABLE reading (
	asset VARCHAR NOT NULL,
	gauge VARCHAR NOT NULL,
	at DOUBLE NOT NULL,
	raw DOUBLE,
	smoothed DOUBLE,
	market DOUBLE,
	intrinsic DOUBLE,
	CONSTRAINT pk_reading PRIMARY KEY (asset, gauge, at)
)
 WITHOUT ROWID

;
INSERT INTO "reading" VALUES('USDC','spread',1797336000.0,0.0,0.0,1.0,1.0);
INSERT INTO "reading" VALUES('USDC','spread',1797336005.0,0.0,0.0,1.0,1.0);
INSERT INTO "reading" VALUES('USDC','spread',1797336010.0,0.0,0.0,1.0,1.0);
INSERT INTO "reading" VALUES('USDC','spread',1797336015.0,0.0,0.0,1.0,1.0);
INSERT INTO "reading" VALUES('USDC','spread',1797336020.0,0.0,0.0,1.0,1.0);
INSERT INTO "reading" VALUES('USDC','spread',1797336025.0,0.0,0.0,1.0,1.0);
INSERT INTO "reading" VALUES('USDC','spread',1797336030.0,0.0,0.0,1.0,1.0);
INSERT INTO "reading" VALUES('USDC','spread',1797336035.0,0.0,0.0,1.0,1.0);
INSERT INTO "reading" VALUES('USDC','spread',1797336040.0,0.0,0.0,1.0,1.0);
INSERT INTO "reading" VALUES('USDC','spread',1797336045.0,0.0,0.0,1.0,1.0);
INSERT INTO "reading" VALUES('USDC','spread',1797336050.0,0.0,0.0,1.0,1.0);
INSERT INTO "reading" VALUES('USDC','spread',1797336055.0,0.0,0.0,1.0,1.0);
INSERT INTO "reading" VALUES('USDC','spread',1797336060.0,0.0,0.0,1.0,1.0);
INSERT INTO "reading" VALUES('USDC','spread',1797336065.0,1300.0,1.45724797734619158969e+02,0.87,1.0);
INSERT INTO "reading" VALUES('USDC','spread',1797336070.0,1300.0,2.75114428796318577497e+02,0.87,1.0);
INSERT INTO "reading" VALUES('USDC','spread',1797336075.0,1300.0,3.9000000000000022737e+02,0.87,1.0);
INSERT INTO "reading" VALUES('USDC','spread',1797336080.0,1300.0,4.92007358414233635828e+02,0.87,1.0);
INSERT INTO "reading" VALUES('USDC','spread',1797336085.0,1300.0,5.82580100157423203194e+02,0.87,1.0);
INSERT INTO "reading" VALUES('USDC','spread',1797336090.0,1300.0,6.63000000000000341057e+02,0.87,1.0);
INSERT INTO "reading" VALUES('USDC','spread',1797336095.0,1300.0,7.34405150889963692856e+02,0.87,1.0);
CREATE TABLE subscription (
	chat_id BIGINT NOT NULL,
	asset VARCHAR NOT NULL,
	min_level INTEGER NOT NULL,
	line_bps INTEGER,
	muted_until DOUBLE,
	told_level INTEGER NOT NULL,
	told_line BOOLEAN NOT NULL,
	told_blind BOOLEAN NOT NULL,
	alert_message_id BIGINT,
	CONSTRAINT pk_subscription PRIMARY KEY (chat_id, asset),
	CONSTRAINT fk_subscription_chat_id FOREIGN KEY(chat_id) REFERENCES chat (id) ON DELETE CASCADE
);
INSERT INTO "subscription" VALUES(7,'USDC',1,25,NULL,0,0,0,NULL);
INSERT INTO "subscription" VALUES(-1002000000500,'USDC',2,NULL,NULL,0,0,0,NULL);
CREATE TABLE wallet (
	chat_id BIGINT NOT NULL,
	address VARCHAR NOT NULL,
	holdings JSON NOT NULL,
	followed BOOLEAN NOT NULL,
	checked_at DOUBLE NOT NULL,
	CONSTRAINT pk_wallet PRIMARY KEY (chat_id, address),
	CONSTRAINT fk_wallet_chat_id FOREIGN KEY(chat_id) REFERENCES chat (id) ON DELETE CASCADE
);
INSERT INTO "wallet" VALUES(7,'11111111111111111111111111111111','{"USDC":250.0}',0,0.0);
CREATE INDEX ix_chat_digest_due_at ON chat (digest_due_at);
CREATE INDEX ix_event_asset_at ON event (asset, at);
CREATE INDEX ix_outbox_chat_id ON outbox (chat_id);
CREATE INDEX ix_outbox_waiting ON outbox (priority, id) WHERE failed IS NULL AND chat_id IS NOT NULL;
CREATE INDEX ix_outbox_webhook ON outbox (webhook, id) WHERE webhook IS NOT NULL;
CREATE INDEX ix_subscription_asset ON subscription (asset);
CREATE INDEX ix_subscription_muted_until ON subscription (muted_until);
DELETE FROM "sqlite_sequence";
INSERT INTO "sqlite_sequence" VALUES('event',2);
INSERT INTO "sqlite_sequence" VALUES('outbox',3);
COMMIT;
