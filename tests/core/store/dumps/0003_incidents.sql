-- Written by release 0.2.0 against simulated sources, with all but the last 30 s of readings deleted.
BEGIN TRANSACTION;
CREATE TABLE ack_request (
	asset VARCHAR NOT NULL, 
	latched_at DOUBLE NOT NULL, 
	requested_by VARCHAR NOT NULL, 
	requested_at DOUBLE NOT NULL, 
	CONSTRAINT pk_ack_request PRIMARY KEY (asset)
);
CREATE TABLE alembic_version (
	version_num VARCHAR(32) NOT NULL, 
	CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num)
);
INSERT INTO "alembic_version" VALUES('0003');
CREATE TABLE asset_state (
	asset VARCHAR NOT NULL, 
	memory JSON NOT NULL, 
	CONSTRAINT pk_asset_state PRIMARY KEY (asset)
);
INSERT INTO "asset_state" VALUES('USDC','{"source":"fixed USD EPjFWdd5AufqSSqeM2qN1xzybapC8G4wEGGkZwyTDt1v","since":1797336000.0,"level":"PEGGED","beneath":"PEGGED","spread_level":"PEGGED","ratio_level":"PEGGED","gauge":"spread","latched_at":null,"incident":null,"calm":{"market":1.0,"intrinsic":1.0},"course":{"spread":"PEGGED","ratio":"PEGGED","peak":"PEGGED","bps":0.0,"at":0.0,"past_since":null},"route":{"lost":false,"had_at":1797338495.0,"changing_since":null},"lines":{"spread":[15.0,50.0,200.0,400.0],"ratio":[15.0,50.0,200.0,400.0]},"blind_since":null,"told_lost":false,"told_blind":false,"gate":{"rate":null,"at":0.0,"vetted":false,"fell_from":0.0,"fell_at":0.0},"highs":[],"nav_alerted_rate":null,"crossed_lines":[]}');
INSERT INTO "asset_state" VALUES('USDT','{"source":"fixed USD Es9vMFrzaCERmJfrF4H2FYD4KCoNkY11McCe8BenwNYB","since":1797337844.3,"level":"DEPEG","beneath":"DEPEG","spread_level":"DEPEG","ratio_level":"PEGGED","gauge":"spread","latched_at":null,"incident":{"started_at":1797337829.6,"peak":"DEPEG","worst_bps":-70.0,"worst_ratio":null,"worst_drop_bps":null,"kinds":["spread"],"troubles":[{"kind":"spread","since":1797337829.6,"level":"DEPEG","figure":-70.0,"eased_to":null,"high":null,"cause":"","account":"","part":"","inherited":false}],"calm":{"market":1.0,"intrinsic":1.0},"ended_at":null},"calm":{"market":1.0,"intrinsic":1.0},"course":{"spread":"DEPEG","ratio":"PEGGED","peak":"DEPEG","bps":-70.0,"at":1797337844.3,"past_since":null},"route":{"lost":false,"had_at":1797338478.5,"changing_since":null},"lines":{"spread":[25.0,50.0,200.0,400.0],"ratio":[25.0,50.0,200.0,400.0]},"blind_since":null,"told_lost":false,"told_blind":false,"gate":{"rate":null,"at":0.0,"vetted":false,"fell_from":0.0,"fell_at":0.0},"highs":[],"nav_alerted_rate":null,"crossed_lines":[]}');
INSERT INTO "asset_state" VALUES('PYUSD','{"source":"fixed USD 2b1kV6DkPAnxd5ixfnxCpjxmKwqjjaYmCZfHsFu24GXo","since":1797336827.9,"level":"BLACK_SWAN","beneath":"BLACK_SWAN","spread_level":"BLACK_SWAN","ratio_level":"PEGGED","gauge":"spread","latched_at":1797336827.9,"incident":{"started_at":1797336622.1,"peak":"BLACK_SWAN","worst_bps":3000.0,"worst_ratio":null,"worst_drop_bps":null,"kinds":["spread"],"troubles":[{"kind":"spread","since":1797336622.1,"level":"BLACK_SWAN","figure":2000.0,"eased_to":null,"high":null,"cause":"","account":"","part":"","inherited":false}],"calm":{"market":1.0,"intrinsic":1.0},"ended_at":null},"calm":{"market":1.0,"intrinsic":1.0},"course":{"spread":"BLACK_SWAN","ratio":"PEGGED","peak":"BLACK_SWAN","bps":3000.0,"at":1797337065.2,"past_since":null},"route":{"lost":false,"had_at":1797338489.0,"changing_since":null},"lines":{"spread":[15.0,50.0,200.0,400.0],"ratio":[15.0,50.0,200.0,400.0]},"blind_since":null,"told_lost":false,"told_blind":false,"gate":{"rate":null,"at":0.0,"vetted":false,"fell_from":0.0,"fell_at":0.0},"highs":[],"nav_alerted_rate":null,"crossed_lines":[]}');
INSERT INTO "asset_state" VALUES('USDS','{"source":"fixed USD USDSwr9ApdHk5bvJKMjzff41FfuX8bSxdKcR81vTwcA","since":1797338033.3,"level":"DEPEG","beneath":"DEPEG","spread_level":"DEPEG","ratio_level":"PEGGED","gauge":"spread","latched_at":null,"incident":{"started_at":1797338033.3,"peak":"DEPEG","worst_bps":100.0,"worst_ratio":null,"worst_drop_bps":null,"kinds":["spread"],"troubles":[{"kind":"spread","since":1797338033.3,"level":"DEPEG","figure":100.0,"eased_to":null,"high":null,"cause":"","account":"","part":"","inherited":false}],"calm":{"market":1.0,"intrinsic":1.0},"ended_at":null},"calm":{"market":1.0,"intrinsic":1.0},"course":{"spread":"DEPEG","ratio":"PEGGED","peak":"DEPEG","bps":100.0,"at":1797338033.3,"past_since":null},"route":{"lost":false,"had_at":1797338493.2,"changing_since":null},"lines":{"spread":[15.0,50.0,200.0,400.0],"ratio":[15.0,50.0,200.0,400.0]},"blind_since":null,"told_lost":false,"told_blind":false,"gate":{"rate":null,"at":0.0,"vetted":false,"fell_from":0.0,"fell_at":0.0},"highs":[],"nav_alerted_rate":null,"crossed_lines":[]}');
INSERT INTO "asset_state" VALUES('USDe','{"source":"fixed USD DEkqHyPN7GMRJ5cArtQFAWefqbZb33Hyf6s5iCwjEonT","since":1797338447.0,"level":"DEPEG","beneath":"DEPEG","spread_level":"DEPEG","ratio_level":"PEGGED","gauge":"spread","latched_at":null,"incident":{"started_at":1797338430.2,"peak":"DEPEG","worst_bps":150.0,"worst_ratio":null,"worst_drop_bps":null,"kinds":["spread"],"troubles":[{"kind":"spread","since":1797338430.2,"level":"DEPEG","figure":150.0,"eased_to":null,"high":null,"cause":"","account":"","part":"","inherited":false}],"calm":{"market":1.0,"intrinsic":1.0},"ended_at":null},"calm":{"market":1.0,"intrinsic":1.0},"course":{"spread":"DEPEG","ratio":"PEGGED","peak":"DEPEG","bps":150.0,"at":1797338447.0,"past_since":null},"route":{"lost":false,"had_at":1797338480.6,"changing_since":null},"lines":{"spread":[25.0,100.0,300.0,600.0],"ratio":[25.0,100.0,300.0,600.0]},"blind_since":null,"told_lost":false,"told_blind":false,"gate":{"rate":null,"at":0.0,"vetted":false,"fell_from":0.0,"fell_at":0.0},"highs":[],"nav_alerted_rate":null,"crossed_lines":[]}');
INSERT INTO "asset_state" VALUES('USDG','{"source":"fixed USD 2u1tszSeqZ3qBWF3uNGPFc8TzMk2tdiwknnRMWGWjGWH","since":1797336011.0,"level":"PEGGED","beneath":"PEGGED","spread_level":"PEGGED","ratio_level":"PEGGED","gauge":"spread","latched_at":null,"incident":{"started_at":1797337627.0,"peak":"CRITICAL","worst_bps":null,"worst_ratio":null,"worst_drop_bps":null,"kinds":["halted"],"troubles":[{"kind":"halted","since":1797337627.0,"level":"CRITICAL","figure":null,"eased_to":null,"high":null,"cause":"paused","account":"2u1tszSeqZ3qBWF3uNGPFc8TzMk2tdiwknnRMWGWjGWH","part":"","inherited":false}],"calm":{"market":1.0,"intrinsic":1.0},"ended_at":null},"calm":{"market":1.0,"intrinsic":1.0},"course":{"spread":"PEGGED","ratio":"PEGGED","peak":"PEGGED","bps":0.0,"at":0.0,"past_since":null},"route":{"lost":false,"had_at":1797338476.4,"changing_since":null},"lines":{"spread":[15.0,50.0,200.0,400.0],"ratio":[15.0,50.0,200.0,400.0]},"blind_since":null,"told_lost":false,"told_blind":false,"gate":{"rate":null,"at":0.0,"vetted":false,"fell_from":0.0,"fell_at":0.0},"highs":[],"nav_alerted_rate":null,"crossed_lines":[]}');
INSERT INTO "asset_state" VALUES('hyUSD','{"source":"hylo_hyusd USD 5YMkXAYccHSGnHn9nob9xEvv6Pvka9DZWH7nTbotTu9E","since":1797336013.1,"level":"PEGGED","beneath":"PEGGED","spread_level":"PEGGED","ratio_level":"PEGGED","gauge":"spread","latched_at":null,"incident":null,"calm":{"market":1.0,"intrinsic":1.0},"course":{"spread":"PEGGED","ratio":"PEGGED","peak":"PEGGED","bps":0.0,"at":0.0,"past_since":null},"route":{"lost":false,"had_at":1797338482.7,"changing_since":null},"lines":{"spread":[50.0,150.0,400.0,800.0],"ratio":[130.0,115.0,105.0,100.0]},"blind_since":null,"told_lost":false,"told_blind":false,"gate":{"rate":null,"at":0.0,"vetted":false,"fell_from":0.0,"fell_at":0.0},"highs":[{"at":1797338495.0,"rate":1.0,"slot":null,"market":null,"way":""}],"nav_alerted_rate":null,"crossed_lines":[]}');
INSERT INTO "asset_state" VALUES('jitoSOL','{"source":"stake_pool SOL J1toso1uCk3RLmjorhTtrVwY9HJ7X8V9yYac6Y7kGCPn","since":1797337254.2,"level":"DEPEG","beneath":"DEPEG","spread_level":"DEPEG","ratio_level":"PEGGED","gauge":"spread","latched_at":null,"incident":{"started_at":1797337239.5,"peak":"DEPEG","worst_bps":300.0,"worst_ratio":null,"worst_drop_bps":null,"kinds":["spread"],"troubles":[{"kind":"spread","since":1797337239.5,"level":"DEPEG","figure":300.0,"eased_to":null,"high":null,"cause":"","account":"","part":"","inherited":false}],"calm":{"market":1.3427000000067673,"intrinsic":1.3427},"ended_at":null},"calm":{"market":1.3427000000067673,"intrinsic":1.3427},"course":{"spread":"DEPEG","ratio":"PEGGED","peak":"DEPEG","bps":300.0,"at":1797337254.2,"past_since":null},"route":{"lost":false,"had_at":1797338486.9,"changing_since":null},"lines":{"spread":[30.0,200.0,500.0,1000.0],"ratio":[30.0,200.0,500.0,1000.0]},"blind_since":null,"told_lost":false,"told_blind":false,"gate":{"rate":1.3427,"at":1797338484.0,"vetted":true,"fell_from":0.0,"fell_at":0.0},"highs":[{"at":1797338484.0,"rate":1.3427,"slot":null,"market":null,"way":""}],"nav_alerted_rate":null,"crossed_lines":[20]}');
INSERT INTO "asset_state" VALUES('mSOL','{"source":"marinade SOL mSoLzYCxHdYgdzU16g5QSh3i5K3z3KZK7ytfqcJm7So","since":1797336019.4,"level":"PEGGED","beneath":"PEGGED","spread_level":"PEGGED","ratio_level":"PEGGED","gauge":"spread","latched_at":null,"incident":{"started_at":1797337440.0,"peak":"CRITICAL","worst_bps":null,"worst_ratio":null,"worst_drop_bps":299.9999999629166,"kinds":["nav_drop"],"troubles":[{"kind":"nav_drop","since":1797337440.0,"level":"CRITICAL","figure":299.9999999629166,"eased_to":null,"high":1.2557000000961125,"cause":"","account":"","part":"","inherited":false}],"calm":{"market":1.2557000000931793,"intrinsic":1.2557000000961125},"ended_at":null},"calm":{"market":1.2557000000931793,"intrinsic":1.2557000000961125},"course":{"spread":"PEGGED","ratio":"PEGGED","peak":"PEGGED","bps":0.0,"at":0.0,"past_since":null},"route":{"lost":false,"had_at":1797338491.1,"changing_since":null},"lines":{"spread":[30.0,200.0,500.0,1000.0],"ratio":[30.0,200.0,500.0,1000.0]},"blind_since":null,"told_lost":false,"told_blind":false,"gate":{"rate":1.2180290000978857,"at":1797338484.0,"vetted":true,"fell_from":0.0,"fell_at":0.0},"highs":[{"at":1797337392.0,"rate":1.2557000000961125,"slot":null,"market":null,"way":""}],"nav_alerted_rate":1.2180290000978857,"crossed_lines":[]}');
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
INSERT INTO "chat" VALUES(-1002,NULL,'en',0,'UTC',NULL,NULL,1,NULL,NULL,NULL,NULL);
INSERT INTO "chat" VALUES(11,NULL,'en',0,'UTC',NULL,NULL,1,480,1797408000.0,NULL,NULL);
INSERT INTO "chat" VALUES(12,NULL,'es',0,'UTC',0,1380,1,NULL,NULL,NULL,NULL);
INSERT INTO "chat" VALUES(13,NULL,'en',0,'UTC',NULL,NULL,1,NULL,NULL,NULL,NULL);
INSERT INTO "chat" VALUES(-1001,12,'en',0,'UTC',NULL,NULL,1,NULL,NULL,4,NULL);
INSERT INTO "chat" VALUES(900,NULL,'en',0,'UTC',NULL,NULL,1,NULL,NULL,NULL,NULL);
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
INSERT INTO "event" VALUES(1,'7qfa4pdf','transition','USDT',1797336092.9,'{"id":"7qfa4pdf","kind":"transition","status":{"asset":"USDT","asset_class":"fiat","at":1797336092.9,"state":"DEPEG","level":"DEPEG","beneath":"DEPEG","latched":false,"gauge":"spread","since":1797336092.9,"updated_at":1797336092.9,"unit":"USD","market":0.99,"intrinsic":1.0,"market_usd":0.99,"intrinsic_usd":1.0,"raw_bps":100.00000000000009,"smoothed_bps":65.45444604419279,"confidence":"high","verified":true,"moved":"market_fell","incident":{"started_at":1797336092.9,"peak":"DEPEG","worst_bps":100.0,"kinds":["spread"],"troubles":[{"kind":"spread","since":1797336092.9,"level":"DEPEG","figure":100.0,"cause":"","account":"","part":"","inherited":false}],"calm":{"market":1.0,"intrinsic":1.0}},"probe_usd":1000.0,"oracle_price":false,"venues":["Simulated pool"],"usdc_assumed":false,"oracle_replaced":false,"supply":{"tokens":1000000000.0,"over_s":0.0,"large":false}},"before":"PEGGED","was_beneath":"PEGGED","line":50.0,"personal_crossed":false,"lapsed":false,"long_outage":false,"mute_ended":false}','{"version":1,"id":"7qfa4pdf","asset":"USDT","at":1797336092.9,"unit":"USD","intrinsic_source":"fixed","kind":"peg","market_source":"jupiter","rules":{"spread":{"rungs":[{"level":"DRIFT","entry":25.0,"exit":16.75,"counts_premium":true},{"level":"DEPEG","entry":50.0,"exit":33.5,"counts_premium":true},{"level":"CRITICAL","entry":200.0,"exit":134.0,"counts_premium":true},{"level":"BLACK_SWAN","entry":400.0,"exit":268.0,"counts_premium":false}],"alpha":0.3,"cadence_s":15.0,"entry_dwell_s":30.0,"exit_dwell_s":60.0,"regain_sight_s":60.0,"falling":false,"strict":false},"ratio":null},"before":{"spread":{"level":"PEGGED","sight":"new","at":null,"raw":0.0,"smoothed":0.0,"entry_since":[],"exit_since":[],"fresh_since":null},"ratio":null,"level":"PEGGED","beneath":"PEGGED","latched":false},"inputs":[{"type":"reading","at":1797336002.6,"market":1.0,"intrinsic":1.0,"market_slot":917841872,"intrinsic_slot":null},{"type":"reading","at":1797336021.5,"market":1.0,"intrinsic":1.0,"market_slot":917841960,"intrinsic_slot":null},{"type":"reading","at":1797336042.5,"market":1.0,"intrinsic":1.0,"market_slot":917842058,"intrinsic_slot":null},{"type":"reading","at":1797336061.4,"market":0.99,"intrinsic":1.0,"market_slot":917842146,"intrinsic_slot":null},{"type":"reading","at":1797336076.1,"market":0.99,"intrinsic":1.0,"market_slot":917842214,"intrinsic_slot":null},{"type":"reading","at":1797336092.9,"market":0.99,"intrinsic":1.0,"market_slot":917842292,"intrinsic_slot":null}],"outcome":{"before":"PEGGED","after":"DEPEG","beneath":"DEPEG","gauge":"spread"},"smoothed":65.45444604419279}');
INSERT INTO "event" VALUES(2,'qvfdrq6x','transition','USDT',1797336284.0,'{"id":"qvfdrq6x","kind":"transition","status":{"asset":"USDT","asset_class":"fiat","at":1797336284.0,"state":"DRIFT","level":"DRIFT","beneath":"DRIFT","latched":false,"gauge":"spread","since":1797336284.0,"updated_at":1797336284.0,"unit":"USD","market":1.0,"intrinsic":1.0,"market_usd":1.0,"intrinsic_usd":1.0,"raw_bps":0.0,"smoothed_bps":5.73612247755871,"confidence":"high","verified":true,"moved":"neither","incident":{"started_at":1797336092.9,"peak":"DEPEG","worst_bps":100.0,"kinds":["spread"],"troubles":[{"kind":"spread","since":1797336092.9,"level":"DRIFT","figure":0.0,"eased_to":"PEGGED","cause":"","account":"","part":"","inherited":false}],"calm":{"market":1.0,"intrinsic":1.0}},"probe_usd":1000.0,"oracle_price":false,"venues":["Simulated pool"],"depth":[1797336095.0,10000.0,0.0],"usdc_assumed":false,"oracle_replaced":false,"supply":{"tokens":1000000000.0,"over_s":0.0,"large":false}},"before":"DEPEG","was_beneath":"DEPEG","line":33.5,"personal_crossed":false,"lapsed":false,"long_outage":false,"mute_ended":false}','{"version":1,"id":"qvfdrq6x","asset":"USDT","at":1797336284.0,"unit":"USD","intrinsic_source":"fixed","kind":"peg","market_source":"jupiter","rules":{"spread":{"rungs":[{"level":"DRIFT","entry":25.0,"exit":16.75,"counts_premium":true},{"level":"DEPEG","entry":50.0,"exit":33.5,"counts_premium":true},{"level":"CRITICAL","entry":200.0,"exit":134.0,"counts_premium":true},{"level":"BLACK_SWAN","entry":400.0,"exit":268.0,"counts_premium":false}],"alpha":0.3,"cadence_s":15.0,"entry_dwell_s":30.0,"exit_dwell_s":60.0,"regain_sight_s":60.0,"falling":false,"strict":false},"ratio":null},"before":{"spread":{"level":"DEPEG","sight":"seeing","at":1797336166.4,"raw":100.0,"smoothed":93.98310327461283,"entry_since":[1797336061.4,1797336061.4,null,null],"exit_since":[null,null,1797336002.6,1797336002.6],"fresh_since":1797336002.6},"ratio":null,"level":"DEPEG","beneath":"DEPEG","latched":false},"inputs":[{"type":"reading","at":1797336181.1,"market":1.0,"intrinsic":1.0,"market_slot":917842702,"intrinsic_slot":null},{"type":"reading","at":1797336195.8,"market":1.0,"intrinsic":1.0,"market_slot":917842771,"intrinsic_slot":null},{"type":"reading","at":1797336210.5,"market":1.0,"intrinsic":1.0,"market_slot":917842839,"intrinsic_slot":null},{"type":"reading","at":1797336225.2,"market":1.0,"intrinsic":1.0,"market_slot":917842907,"intrinsic_slot":null},{"type":"reading","at":1797336239.9,"market":1.0,"intrinsic":1.0,"market_slot":917842976,"intrinsic_slot":null},{"type":"reading","at":1797336254.6,"market":1.0,"intrinsic":1.0,"market_slot":917843044,"intrinsic_slot":null},{"type":"reading","at":1797336269.3,"market":1.0,"intrinsic":1.0,"market_slot":917843113,"intrinsic_slot":null},{"type":"reading","at":1797336284.0,"market":1.0,"intrinsic":1.0,"market_slot":917843181,"intrinsic_slot":null}],"outcome":{"before":"DEPEG","after":"DRIFT","beneath":"DRIFT","gauge":"spread"},"smoothed":5.73612247755871}');
INSERT INTO "event" VALUES(3,'6hfg87gc','transition','USDT',1797336313.4,'{"id":"6hfg87gc","kind":"transition","status":{"asset":"USDT","asset_class":"fiat","at":1797336313.4,"state":"PEGGED","level":"PEGGED","beneath":"PEGGED","latched":false,"gauge":"spread","since":1797336313.4,"updated_at":1797336313.4,"unit":"USD","market":1.0,"intrinsic":1.0,"market_usd":1.0,"intrinsic_usd":1.0,"raw_bps":0.0,"smoothed_bps":2.8510876786779353,"confidence":"high","verified":true,"moved":"neither","incident":{"started_at":1797336092.9,"peak":"DEPEG","worst_bps":100.0,"kinds":["spread"],"troubles":[],"calm":{"market":1.0,"intrinsic":1.0},"ended_at":1797336313.4},"probe_usd":1000.0,"oracle_price":false,"venues":["Simulated pool"],"depth":[1797336286.1,10000.0,0.0],"usdc_assumed":false,"oracle_replaced":false,"supply":{"tokens":1000000000.0,"over_s":0.0,"large":false}},"before":"DRIFT","was_beneath":"DRIFT","line":16.75,"personal_crossed":false,"lapsed":false,"long_outage":false,"mute_ended":false}','{"version":1,"id":"6hfg87gc","asset":"USDT","at":1797336313.4,"unit":"USD","intrinsic_source":"fixed","kind":"peg","market_source":"jupiter","rules":{"spread":{"rungs":[{"level":"DRIFT","entry":25.0,"exit":16.75,"counts_premium":true},{"level":"DEPEG","entry":50.0,"exit":33.5,"counts_premium":true},{"level":"CRITICAL","entry":200.0,"exit":134.0,"counts_premium":true},{"level":"BLACK_SWAN","entry":400.0,"exit":268.0,"counts_premium":false}],"alpha":0.3,"cadence_s":15.0,"entry_dwell_s":30.0,"exit_dwell_s":60.0,"regain_sight_s":60.0,"falling":false,"strict":false},"ratio":null},"before":{"spread":{"level":"DEPEG","sight":"seeing","at":1797336195.8,"raw":0.0,"smoothed":46.71344977684119,"entry_since":[1797336061.4,null,null,null],"exit_since":[null,null,1797336002.6,1797336002.6],"fresh_since":1797336002.6},"ratio":null,"level":"DEPEG","beneath":"DEPEG","latched":false},"inputs":[{"type":"reading","at":1797336210.5,"market":1.0,"intrinsic":1.0,"market_slot":917842839,"intrinsic_slot":null},{"type":"reading","at":1797336225.2,"market":1.0,"intrinsic":1.0,"market_slot":917842907,"intrinsic_slot":null},{"type":"reading","at":1797336239.9,"market":1.0,"intrinsic":1.0,"market_slot":917842976,"intrinsic_slot":null},{"type":"reading","at":1797336254.6,"market":1.0,"intrinsic":1.0,"market_slot":917843044,"intrinsic_slot":null},{"type":"reading","at":1797336269.3,"market":1.0,"intrinsic":1.0,"market_slot":917843113,"intrinsic_slot":null},{"type":"reading","at":1797336284.0,"market":1.0,"intrinsic":1.0,"market_slot":917843181,"intrinsic_slot":null},{"type":"reading","at":1797336298.7,"market":1.0,"intrinsic":1.0,"market_slot":917843249,"intrinsic_slot":null},{"type":"reading","at":1797336313.4,"market":1.0,"intrinsic":1.0,"market_slot":917843318,"intrinsic_slot":null}],"outcome":{"before":"DRIFT","after":"PEGGED","beneath":"PEGGED","gauge":"spread"},"smoothed":2.8510876786779353}');
INSERT INTO "event" VALUES(4,'u22qr4yt','transition','PYUSD',1797336622.1,'{"id":"u22qr4yt","kind":"transition","status":{"asset":"PYUSD","asset_class":"fiat","at":1797336622.1,"state":"DEPEG","level":"DEPEG","beneath":"DEPEG","latched":false,"gauge":"spread","since":1797336622.1,"updated_at":1797336622.1,"unit":"USD","market":0.99,"intrinsic":1.0,"market_usd":0.99,"intrinsic_usd":1.0,"raw_bps":100.00000000000009,"smoothed_bps":65.4544462400383,"confidence":"high","verified":true,"moved":"market_fell","incident":{"started_at":1797336622.1,"peak":"DEPEG","worst_bps":100.0,"kinds":["spread"],"troubles":[{"kind":"spread","since":1797336622.1,"level":"DEPEG","figure":100.0,"cause":"","account":"","part":"","inherited":false}],"calm":{"market":1.0,"intrinsic":1.0}},"probe_usd":1000.0,"oracle_price":false,"venues":["Simulated pool"],"depth":[1797336027.8,10000.0,0.0],"usdc_assumed":false,"oracle_replaced":false,"supply":{"tokens":1000000000.0,"change":0.0,"over_s":600.0,"large":false}},"before":"PEGGED","was_beneath":"PEGGED","line":50.0,"personal_crossed":false,"lapsed":false,"long_outage":false,"mute_ended":false}','{"version":1,"id":"u22qr4yt","asset":"PYUSD","at":1797336622.1,"unit":"USD","intrinsic_source":"fixed","kind":"peg","market_source":"jupiter","rules":{"spread":{"rungs":[{"level":"DRIFT","entry":15.0,"exit":10.05,"counts_premium":true},{"level":"DEPEG","entry":50.0,"exit":33.5,"counts_premium":true},{"level":"CRITICAL","entry":200.0,"exit":134.0,"counts_premium":true},{"level":"BLACK_SWAN","entry":400.0,"exit":268.0,"counts_premium":false}],"alpha":0.3,"cadence_s":15.0,"entry_dwell_s":30.0,"exit_dwell_s":60.0,"regain_sight_s":60.0,"falling":false,"strict":false},"ratio":null},"before":{"spread":{"level":"PEGGED","sight":"seeing","at":1797336473.0,"raw":0.0,"smoothed":0.0,"entry_since":[null,null,null,null],"exit_since":[1797336004.7,1797336004.7,1797336004.7,1797336004.7],"fresh_since":1797336004.7},"ratio":null,"level":"PEGGED","beneath":"PEGGED","latched":false},"inputs":[{"type":"reading","at":1797336491.9,"market":1.0,"intrinsic":1.0,"market_slot":917844148,"intrinsic_slot":null},{"type":"reading","at":1797336510.8,"market":1.0,"intrinsic":1.0,"market_slot":917844236,"intrinsic_slot":null},{"type":"reading","at":1797336531.8,"market":1.0,"intrinsic":1.0,"market_slot":917844333,"intrinsic_slot":null},{"type":"reading","at":1797336550.7,"market":1.0,"intrinsic":1.0,"market_slot":917844421,"intrinsic_slot":null},{"type":"reading","at":1797336569.6,"market":1.0,"intrinsic":1.0,"market_slot":917844509,"intrinsic_slot":null},{"type":"reading","at":1797336590.6,"market":0.99,"intrinsic":1.0,"market_slot":917844607,"intrinsic_slot":null},{"type":"reading","at":1797336605.3,"market":0.99,"intrinsic":1.0,"market_slot":917844675,"intrinsic_slot":null},{"type":"reading","at":1797336622.1,"market":0.99,"intrinsic":1.0,"market_slot":917844753,"intrinsic_slot":null}],"outcome":{"before":"PEGGED","after":"DEPEG","beneath":"DEPEG","gauge":"spread"},"smoothed":65.4544462400383}');
INSERT INTO "event" VALUES(5,'2v5hbp37','transition','PYUSD',1797336827.9,'{"id":"2v5hbp37","kind":"transition","status":{"asset":"PYUSD","asset_class":"fiat","at":1797336827.9,"state":"BLACK_SWAN","level":"BLACK_SWAN","beneath":"BLACK_SWAN","latched":true,"gauge":"spread","since":1797336827.9,"updated_at":1797336827.9,"unit":"USD","market":0.87,"intrinsic":1.0,"market_usd":0.87,"intrinsic_usd":1.0,"raw_bps":1300.0,"smoothed_bps":860.8377197745285,"confidence":"high","verified":true,"moved":"market_fell","incident":{"started_at":1797336622.1,"peak":"BLACK_SWAN","worst_bps":1300.0,"kinds":["spread"],"troubles":[{"kind":"spread","since":1797336622.1,"level":"BLACK_SWAN","figure":1300.0,"cause":"","account":"","part":"","inherited":false}],"calm":{"market":1.0,"intrinsic":1.0}},"probe_usd":1000.0,"oracle_price":false,"venues":["Simulated pool"],"depth":[1797336624.2,10000.0,0.0],"usdc_assumed":false,"oracle_replaced":false,"supply":{"tokens":1000000000.0,"change":0.0,"over_s":780.0,"large":false}},"before":"DEPEG","was_beneath":"DEPEG","line":400.0,"personal_crossed":false,"lapsed":false,"long_outage":false,"mute_ended":false}','{"version":1,"id":"2v5hbp37","asset":"PYUSD","at":1797336827.9,"unit":"USD","intrinsic_source":"fixed","kind":"peg","market_source":"jupiter","rules":{"spread":{"rungs":[{"level":"DRIFT","entry":15.0,"exit":10.05,"counts_premium":true},{"level":"DEPEG","entry":50.0,"exit":33.5,"counts_premium":true},{"level":"CRITICAL","entry":200.0,"exit":134.0,"counts_premium":true},{"level":"BLACK_SWAN","entry":400.0,"exit":268.0,"counts_premium":false}],"alpha":0.3,"cadence_s":15.0,"entry_dwell_s":30.0,"exit_dwell_s":60.0,"regain_sight_s":60.0,"falling":false,"strict":false},"ratio":null},"before":{"spread":{"level":"DEPEG","sight":"seeing","at":1797336710.3,"raw":100.0,"smoothed":95.75801983435476,"entry_since":[1797336590.6,1797336590.6,null,null],"exit_since":[null,null,1797336004.7,1797336004.7],"fresh_since":1797336004.7},"ratio":null,"level":"DEPEG","beneath":"DEPEG","latched":false},"inputs":[{"type":"reading","at":1797336725.0,"market":0.99,"intrinsic":1.0,"market_slot":917845232,"intrinsic_slot":null},{"type":"reading","at":1797336739.7,"market":0.99,"intrinsic":1.0,"market_slot":917845300,"intrinsic_slot":null},{"type":"reading","at":1797336754.4,"market":0.99,"intrinsic":1.0,"market_slot":917845369,"intrinsic_slot":null},{"type":"reading","at":1797336769.1,"market":0.99,"intrinsic":1.0,"market_slot":917845437,"intrinsic_slot":null},{"type":"reading","at":1797336783.8,"market":0.99,"intrinsic":1.0,"market_slot":917845506,"intrinsic_slot":null},{"type":"reading","at":1797336796.4,"market":0.87,"intrinsic":1.0,"market_slot":917845564,"intrinsic_slot":null},{"type":"reading","at":1797336811.1,"market":0.87,"intrinsic":1.0,"market_slot":917845633,"intrinsic_slot":null},{"type":"reading","at":1797336827.9,"market":0.87,"intrinsic":1.0,"market_slot":917845711,"intrinsic_slot":null}],"outcome":{"before":"DEPEG","after":"BLACK_SWAN","beneath":"BLACK_SWAN","gauge":"spread"},"smoothed":860.8377197745285}');
INSERT INTO "event" VALUES(6,'n4qj246q','deeper','PYUSD',1797337065.2,'{"id":"n4qj246q","kind":"deeper","status":{"asset":"PYUSD","asset_class":"fiat","at":1797337065.2,"state":"BLACK_SWAN","level":"BLACK_SWAN","beneath":"BLACK_SWAN","latched":true,"gauge":"spread","since":1797336827.9,"updated_at":1797337065.2,"unit":"USD","market":0.7,"intrinsic":1.0,"market_usd":0.7,"intrinsic_usd":1.0,"raw_bps":3000.0000000000005,"smoothed_bps":2704.386575228578,"confidence":"high","verified":true,"moved":"market_fell","incident":{"started_at":1797336622.1,"peak":"BLACK_SWAN","worst_bps":3000.0,"kinds":["spread"],"troubles":[{"kind":"spread","since":1797336622.1,"level":"BLACK_SWAN","figure":3000.0,"cause":"","account":"","part":"","inherited":false}],"calm":{"market":1.0,"intrinsic":1.0}},"probe_usd":1000.0,"oracle_price":false,"venues":["Simulated pool"],"depth":[1797336830.0,10000.0,0.0],"usdc_assumed":false,"oracle_replaced":false,"supply":{"tokens":1000000000.0,"change":0.0,"over_s":1020.0,"large":false}},"before":"PEGGED","was_beneath":"PEGGED","line":2600.0,"personal_crossed":false,"trouble":{"kind":"spread","since":1797336622.1,"level":"BLACK_SWAN","figure":3000.0,"cause":"","account":"","part":"","inherited":false},"lapsed":false,"long_outage":false,"mute_ended":false}','{"version":1,"id":"n4qj246q","asset":"PYUSD","at":1797337065.2,"unit":"USD","intrinsic_source":"fixed","kind":"turn","market_source":"jupiter","rules":{"spread":{"rungs":[{"level":"DRIFT","entry":15.0,"exit":10.05,"counts_premium":true},{"level":"DEPEG","entry":50.0,"exit":33.5,"counts_premium":true},{"level":"CRITICAL","entry":200.0,"exit":134.0,"counts_premium":true},{"level":"BLACK_SWAN","entry":400.0,"exit":268.0,"counts_premium":false}],"alpha":0.3,"cadence_s":15.0,"entry_dwell_s":30.0,"exit_dwell_s":60.0,"regain_sight_s":60.0,"falling":false,"strict":false},"ratio":null},"course_rules":{"deeper_multiple":2.0,"repeat_after_s":3600.0},"before":{"spread":{"level":"BLACK_SWAN","sight":"seeing","at":1797336945.5,"raw":1300.0,"smoothed":1273.1963668029066,"entry_since":[1797336590.6,1797336590.6,1797336796.4,1797336796.4],"exit_since":[null,null,null,null],"fresh_since":1797336004.7},"ratio":null,"level":"BLACK_SWAN","beneath":"BLACK_SWAN","latched":true},"course":{"spread":"BLACK_SWAN","ratio":"PEGGED","peak":"BLACK_SWAN","bps":1300.0,"at":1797336827.9,"past_since":null},"inputs":[{"type":"reading","at":1797336960.2,"market":0.87,"intrinsic":1.0,"market_slot":917846326,"intrinsic_slot":null},{"type":"reading","at":1797336974.9,"market":0.87,"intrinsic":1.0,"market_slot":917846394,"intrinsic_slot":null},{"type":"reading","at":1797336989.6,"market":0.87,"intrinsic":1.0,"market_slot":917846463,"intrinsic_slot":null},{"type":"reading","at":1797337004.3,"market":0.7,"intrinsic":1.0,"market_slot":917846531,"intrinsic_slot":null},{"type":"reading","at":1797337019.0,"market":0.7,"intrinsic":1.0,"market_slot":917846600,"intrinsic_slot":null},{"type":"reading","at":1797337035.8,"market":0.7,"intrinsic":1.0,"market_slot":917846678,"intrinsic_slot":null},{"type":"reading","at":1797337050.5,"market":0.7,"intrinsic":1.0,"market_slot":917846746,"intrinsic_slot":null},{"type":"reading","at":1797337065.2,"market":0.7,"intrinsic":1.0,"market_slot":917846814,"intrinsic_slot":null}],"outcome":{"way":"deeper","gauge":"spread","line":2600.0,"value":3000.0,"announced":1300.0}}');
INSERT INTO "event" VALUES(7,'c5k8xks8','transition','jitoSOL',1797337239.5,'{"id":"c5k8xks8","kind":"transition","status":{"asset":"jitoSOL","asset_class":"lst","at":1797337239.5,"state":"DRIFT","level":"DRIFT","beneath":"DRIFT","latched":false,"gauge":"spread","since":1797337239.5,"updated_at":1797337239.5,"unit":"SOL","market":1.3024190000085782,"intrinsic":1.3427,"market_usd":195.36285000128674,"intrinsic_usd":201.405,"raw_bps":299.9999999361125,"smoothed_bps":196.36333866088665,"confidence":"high","verified":true,"moved":"market_fell","incident":{"started_at":1797337239.5,"peak":"DRIFT","worst_bps":300.0,"kinds":["spread"],"troubles":[{"kind":"spread","since":1797337239.5,"level":"DRIFT","figure":300.0,"cause":"","account":"","part":"","inherited":false}],"calm":{"market":1.3427000000067673,"intrinsic":1.3427}},"probe_usd":1000.0,"oracle_price":false,"venues":["Simulated pool"],"depth":[1797337006.4,10000.0,0.0],"usdc_assumed":false,"oracle_replaced":false,"supply":{"tokens":1000000.0,"change":0.0,"over_s":1200.0,"large":false}},"before":"PEGGED","was_beneath":"PEGGED","line":30.0,"personal_crossed":false,"lapsed":false,"long_outage":false,"mute_ended":false}','{"version":1,"id":"c5k8xks8","asset":"jitoSOL","at":1797337239.5,"unit":"SOL","intrinsic_source":"stake_pool","kind":"peg","market_source":"jupiter","rules":{"spread":{"rungs":[{"level":"DRIFT","entry":30.0,"exit":20.1,"counts_premium":true},{"level":"DEPEG","entry":200.0,"exit":134.0,"counts_premium":false},{"level":"CRITICAL","entry":500.0,"exit":335.0,"counts_premium":false},{"level":"BLACK_SWAN","entry":1000.0,"exit":670.0,"counts_premium":false}],"alpha":0.3,"cadence_s":15.0,"entry_dwell_s":30.0,"exit_dwell_s":60.0,"regain_sight_s":60.0,"falling":false,"strict":false},"ratio":null},"before":{"spread":{"level":"PEGGED","sight":"seeing","at":1797337071.5,"raw":-0.0,"smoothed":-5.0399684425883606e-08,"entry_since":[null,null,null,null],"exit_since":[1797336017.3,1797336017.3,1797336017.3,1797336017.3],"fresh_since":1797336017.3},"ratio":null,"level":"PEGGED","beneath":"PEGGED","latched":false},"inputs":[{"type":"reading","at":1797337092.5,"market":1.3427000000067673,"intrinsic":1.3427,"market_slot":917846941,"intrinsic_slot":917846939},{"type":"reading","at":1797337115.6,"market":1.3427000000067673,"intrinsic":1.3427,"market_slot":917847049,"intrinsic_slot":917846995},{"type":"reading","at":1797337140.8,"market":1.3427000000067673,"intrinsic":1.3427,"market_slot":917847166,"intrinsic_slot":917847162},{"type":"reading","at":1797337163.9,"market":1.3427000000067673,"intrinsic":1.3427,"market_slot":917847273,"intrinsic_slot":917847218},{"type":"reading","at":1797337184.9,"market":1.3427000000067673,"intrinsic":1.3427,"market_slot":917847371,"intrinsic_slot":917847330},{"type":"reading","at":1797337208.0,"market":1.3024190000085782,"intrinsic":1.3427,"market_slot":917847479,"intrinsic_slot":917847441},{"type":"reading","at":1797337222.7,"market":1.3024190000085782,"intrinsic":1.3427,"market_slot":917847547,"intrinsic_slot":917847497},{"type":"reading","at":1797337239.5,"market":1.3024190000085782,"intrinsic":1.3427,"market_slot":917847625,"intrinsic_slot":917847609}],"outcome":{"before":"PEGGED","after":"DRIFT","beneath":"DRIFT","gauge":"spread"},"smoothed":196.36333866088665}');
INSERT INTO "event" VALUES(8,'j2f6n8ag','line','jitoSOL',1797337239.5,'{"id":"j2f6n8ag","kind":"line","status":{"asset":"jitoSOL","asset_class":"lst","at":1797337239.5,"state":"DRIFT","level":"DRIFT","beneath":"DRIFT","latched":false,"gauge":"spread","since":1797337239.5,"updated_at":1797337239.5,"unit":"SOL","market":1.3024190000085782,"intrinsic":1.3427,"market_usd":195.36285000128674,"intrinsic_usd":201.405,"raw_bps":299.9999999361125,"smoothed_bps":196.36333866088665,"confidence":"high","verified":true,"moved":"market_fell","incident":{"started_at":1797337239.5,"peak":"DRIFT","worst_bps":300.0,"kinds":["spread"],"troubles":[{"kind":"spread","since":1797337239.5,"level":"DRIFT","figure":300.0,"cause":"","account":"","part":"","inherited":false}],"calm":{"market":1.3427000000067673,"intrinsic":1.3427}},"probe_usd":1000.0,"oracle_price":false,"venues":["Simulated pool"],"depth":[1797337006.4,10000.0,0.0],"usdc_assumed":false,"oracle_replaced":false,"supply":{"tokens":1000000.0,"change":0.0,"over_s":1200.0,"large":false}},"before":"PEGGED","was_beneath":"PEGGED","personal_bps":20,"personal_crossed":true,"lapsed":false,"long_outage":false,"mute_ended":false}','{"version":1,"id":"j2f6n8ag","asset":"jitoSOL","at":1797337239.5,"unit":"SOL","intrinsic_source":"stake_pool","kind":"peg","market_source":"jupiter","rules":{"spread":{"rungs":[{"level":"DRIFT","entry":20.0,"exit":13.4,"counts_premium":true}],"alpha":0.3,"cadence_s":15.0,"entry_dwell_s":30.0,"exit_dwell_s":60.0,"regain_sight_s":60.0,"falling":false,"strict":false},"ratio":null},"before":{"spread":{"level":"PEGGED","sight":"seeing","at":1797337071.5,"raw":-0.0,"smoothed":-5.0399684425883606e-08,"entry_since":[null],"exit_since":[1797336063.5],"fresh_since":1797336063.5},"ratio":null,"level":"PEGGED","beneath":"PEGGED","latched":false},"inputs":[{"type":"reading","at":1797337092.5,"market":1.3427000000067673,"intrinsic":1.3427,"market_slot":917846941,"intrinsic_slot":917846939},{"type":"reading","at":1797337115.6,"market":1.3427000000067673,"intrinsic":1.3427,"market_slot":917847049,"intrinsic_slot":917846995},{"type":"reading","at":1797337140.8,"market":1.3427000000067673,"intrinsic":1.3427,"market_slot":917847166,"intrinsic_slot":917847162},{"type":"reading","at":1797337163.9,"market":1.3427000000067673,"intrinsic":1.3427,"market_slot":917847273,"intrinsic_slot":917847218},{"type":"reading","at":1797337184.9,"market":1.3427000000067673,"intrinsic":1.3427,"market_slot":917847371,"intrinsic_slot":917847330},{"type":"reading","at":1797337208.0,"market":1.3024190000085782,"intrinsic":1.3427,"market_slot":917847479,"intrinsic_slot":917847441},{"type":"reading","at":1797337222.7,"market":1.3024190000085782,"intrinsic":1.3427,"market_slot":917847547,"intrinsic_slot":917847497},{"type":"reading","at":1797337239.5,"market":1.3024190000085782,"intrinsic":1.3427,"market_slot":917847625,"intrinsic_slot":917847609}],"outcome":{"before":"PEGGED","after":"DRIFT","beneath":"DRIFT","gauge":"spread"},"smoothed":196.36333866088665}');
INSERT INTO "event" VALUES(9,'86hkyfhw','transition','jitoSOL',1797337254.2,'{"id":"86hkyfhw","kind":"transition","status":{"asset":"jitoSOL","asset_class":"lst","at":1797337254.2,"state":"DEPEG","level":"DEPEG","beneath":"DEPEG","latched":false,"gauge":"spread","since":1797337254.2,"updated_at":1797337254.2,"unit":"SOL","market":1.3024190000085782,"intrinsic":1.3427,"market_usd":195.36285000128674,"intrinsic_usd":201.405,"raw_bps":299.9999999361125,"smoothed_bps":226.9349825159847,"confidence":"high","verified":true,"moved":"market_fell","incident":{"started_at":1797337239.5,"peak":"DEPEG","worst_bps":300.0,"kinds":["spread"],"troubles":[{"kind":"spread","since":1797337239.5,"level":"DEPEG","figure":300.0,"cause":"","account":"","part":"","inherited":false}],"calm":{"market":1.3427000000067673,"intrinsic":1.3427}},"probe_usd":1000.0,"oracle_price":false,"venues":["Simulated pool"],"depth":[1797337006.4,10000.0,0.0],"usdc_assumed":false,"oracle_replaced":false,"supply":{"tokens":1000000.0,"change":0.0,"over_s":1200.0,"large":false}},"before":"DRIFT","was_beneath":"DRIFT","line":200.0,"personal_crossed":false,"lapsed":false,"long_outage":false,"mute_ended":false}','{"version":1,"id":"86hkyfhw","asset":"jitoSOL","at":1797337254.2,"unit":"SOL","intrinsic_source":"stake_pool","kind":"peg","market_source":"jupiter","rules":{"spread":{"rungs":[{"level":"DRIFT","entry":30.0,"exit":20.1,"counts_premium":true},{"level":"DEPEG","entry":200.0,"exit":134.0,"counts_premium":false},{"level":"CRITICAL","entry":500.0,"exit":335.0,"counts_premium":false},{"level":"BLACK_SWAN","entry":1000.0,"exit":670.0,"counts_premium":false}],"alpha":0.3,"cadence_s":15.0,"entry_dwell_s":30.0,"exit_dwell_s":60.0,"regain_sight_s":60.0,"falling":false,"strict":false},"ratio":null},"before":{"spread":{"level":"PEGGED","sight":"seeing","at":1797337092.5,"raw":-0.0,"smoothed":-5.0399684425883606e-08,"entry_since":[null,null,null,null],"exit_since":[1797336017.3,1797336017.3,1797336017.3,1797336017.3],"fresh_since":1797336017.3},"ratio":null,"level":"PEGGED","beneath":"PEGGED","latched":false},"inputs":[{"type":"reading","at":1797337115.6,"market":1.3427000000067673,"intrinsic":1.3427,"market_slot":917847049,"intrinsic_slot":917846995},{"type":"reading","at":1797337140.8,"market":1.3427000000067673,"intrinsic":1.3427,"market_slot":917847166,"intrinsic_slot":917847162},{"type":"reading","at":1797337163.9,"market":1.3427000000067673,"intrinsic":1.3427,"market_slot":917847273,"intrinsic_slot":917847218},{"type":"reading","at":1797337184.9,"market":1.3427000000067673,"intrinsic":1.3427,"market_slot":917847371,"intrinsic_slot":917847330},{"type":"reading","at":1797337208.0,"market":1.3024190000085782,"intrinsic":1.3427,"market_slot":917847479,"intrinsic_slot":917847441},{"type":"reading","at":1797337222.7,"market":1.3024190000085782,"intrinsic":1.3427,"market_slot":917847547,"intrinsic_slot":917847497},{"type":"reading","at":1797337239.5,"market":1.3024190000085782,"intrinsic":1.3427,"market_slot":917847625,"intrinsic_slot":917847609},{"type":"reading","at":1797337254.2,"market":1.3024190000085782,"intrinsic":1.3427,"market_slot":917847693,"intrinsic_slot":917847665}],"outcome":{"before":"DRIFT","after":"DEPEG","beneath":"DEPEG","gauge":"spread"},"smoothed":226.9349825159847}');
INSERT INTO "event" VALUES(10,'rbydzr9h','nav_drop','mSOL',1797337440.0,'{"id":"rbydzr9h","kind":"nav_drop","status":{"asset":"mSOL","asset_class":"lst","at":1797337440.0,"state":"PEGGED","level":"PEGGED","beneath":"PEGGED","latched":false,"gauge":"spread","since":1797336019.4,"updated_at":1797337430.6,"unit":"SOL","market":1.218029000081207,"intrinsic":1.2180290000978857,"market_usd":182.70435001218107,"intrinsic_usd":182.70435001468286,"raw_bps":1.3693157718819293e-07,"smoothed_bps":43.67377642467239,"confidence":"high","verified":true,"moved":"both_fell","incident":{"started_at":1797337440.0,"peak":"CRITICAL","worst_drop_bps":299.9999999629166,"kinds":["nav_drop"],"troubles":[{"kind":"nav_drop","since":1797337440.0,"level":"CRITICAL","figure":299.9999999629166,"high":1.2557000000961125,"cause":"","account":"","part":"","inherited":false}],"calm":{"market":1.2557000000931793,"intrinsic":1.2557000000961125}},"probe_usd":1000.0,"oracle_price":false,"venues":["Simulated pool"],"depth":[1797337098.8,10000.0,0.0],"usdc_assumed":false,"oracle_replaced":false,"supply":{"tokens":1000000.0,"change":0.0,"over_s":1380.0,"large":false}},"before":"PEGGED","was_beneath":"PEGGED","personal_crossed":false,"fall":{"high":1.2557000000961125,"rate":1.2180290000978857,"drop_bps":300.0},"rate_unit":"SOL","trouble":{"kind":"nav_drop","since":1797337440.0,"level":"CRITICAL","figure":299.9999999629166,"high":1.2557000000961125,"cause":"","account":"","part":"","inherited":false},"lapsed":false,"long_outage":false,"mute_ended":false}','{"version":1,"id":"rbydzr9h","asset":"mSOL","at":1797337440.0,"unit":"SOL","intrinsic_source":"marinade","kind":"nav_drop","rules":{"drop_bps":50.0,"rearm_bps":33.5,"further_bps":100.0,"window_s":604800.0,"dwell_s":30.0,"rearm_dwell_s":60.0,"settle_s":3600.0},"before":{"highs":[{"at":1797337344.0,"rate":1.2557000000961125,"slot":null,"market":null,"way":""}],"recent":[{"at":1797337308.0,"rate":1.2557000000961125,"slot":917847944,"market":1.2557000000931793,"way":""},{"at":1797337320.0,"rate":1.2557000000961125,"slot":917848000,"market":1.2557000000931793,"way":""},{"at":1797337332.0,"rate":1.2557000000961125,"slot":917848055,"market":1.2557000000931793,"way":""},{"at":1797337344.0,"rate":1.2557000000961125,"slot":917848111,"market":1.2557000000931793,"way":""}],"under_since":null,"back_since":null,"alerted_rate":null,"jumped_at":null},"inputs":[{"at":1797337356.0,"rate":1.2557000000961125,"slot":917848167,"market":1.2557000000931793,"way":""},{"at":1797337368.0,"rate":1.2557000000961125,"slot":917848223,"market":1.2557000000931793,"way":""},{"at":1797337380.0,"rate":1.2557000000961125,"slot":917848279,"market":1.2557000000931793,"way":""},{"at":1797337392.0,"rate":1.2557000000961125,"slot":917848334,"market":1.2557000000931793,"way":""},{"at":1797337404.0,"rate":1.2180290000978857,"slot":917848390,"market":1.2180290000922673,"way":""},{"at":1797337416.0,"rate":1.2180290000978857,"slot":917848446,"market":1.218029000081207,"way":""},{"at":1797337428.0,"rate":1.2180290000978857,"slot":917848502,"market":1.218029000081207,"way":""},{"at":1797337440.0,"rate":1.2180290000978857,"slot":917848558,"market":1.218029000081207,"way":""}],"outcome":{"high":1.2557000000961125,"rate":1.2180290000978857,"drop_bps":300.0}}');
INSERT INTO "event" VALUES(11,'gtex78mn','halted','USDG',1797337627.0,'{"id":"gtex78mn","kind":"halted","status":{"asset":"USDG","asset_class":"fiat","at":1797337627.0,"state":"PEGGED","level":"PEGGED","beneath":"PEGGED","latched":false,"gauge":"spread","since":1797336011.0,"updated_at":1797337611.2,"unit":"USD","market":1.0,"intrinsic":1.0,"market_usd":1.0,"intrinsic_usd":1.0,"raw_bps":0.0,"smoothed_bps":0.0,"confidence":"high","verified":true,"moved":"neither","incident":{"started_at":1797337627.0,"peak":"CRITICAL","kinds":["halted"],"troubles":[{"kind":"halted","since":1797337627.0,"level":"CRITICAL","cause":"paused","account":"2u1tszSeqZ3qBWF3uNGPFc8TzMk2tdiwknnRMWGWjGWH","part":"","inherited":false}],"calm":{"market":1.0,"intrinsic":1.0}},"probe_usd":1000.0,"oracle_price":false,"venues":["Simulated pool"],"depth":[1797336977.0,10000.0,0.0],"usdc_assumed":false,"oracle_replaced":false,"supply":{"tokens":1000000000.0,"change":0.0,"over_s":1624.0,"large":false}},"before":"PEGGED","was_beneath":"PEGGED","personal_crossed":false,"trouble":{"kind":"halted","since":1797337627.0,"level":"CRITICAL","cause":"paused","account":"2u1tszSeqZ3qBWF3uNGPFc8TzMk2tdiwknnRMWGWjGWH","part":"","inherited":false},"lapsed":false,"finding":{"concern":"halted","changes":[{"sign":"paused","account":"2u1tszSeqZ3qBWF3uNGPFc8TzMk2tdiwknnRMWGWjGWH","before":false,"after":true}],"rings":false,"standing":[{"sign":"paused","account":"2u1tszSeqZ3qBWF3uNGPFc8TzMk2tdiwknnRMWGWjGWH","before":false,"after":true}]},"long_outage":false,"mute_ended":false}','{"version":1,"id":"gtex78mn","asset":"USDG","at":1797337627.0,"unit":"USD","intrinsic_source":"fixed","kind":"safeguard","rules":{"excess":0.001,"excess_ends":0.00067,"material_share":0.05,"supply":{"rise":0.25,"rise_usd":10000000.0,"window_s":3600.0,"flood_multiple":10.0,"flood_usd":1000000000.0}},"before":{"slot":917849130,"chain_time":1797337563,"known":{"paused":null,"frozen_by_default":false,"hook":null,"fee":{"bps":0,"most":0.0,"epoch":null},"mint_authority":"6FioYjgSKzwSYfo6K5C12xxA6JPtPRymyTeU33ESmU88","freeze_authority":"6FioYjgSKzwSYfo6K5C12xxA6JPtPRymyTeU33ESmU88","delegate":"6FioYjgSKzwSYfo6K5C12xxA6JPtPRymyTeU33ESmU88","pause_authority":"6FioYjgSKzwSYfo6K5C12xxA6JPtPRymyTeU33ESmU88","hook_authority":"6FioYjgSKzwSYfo6K5C12xxA6JPtPRymyTeU33ESmU88","fee_authority":"6FioYjgSKzwSYfo6K5C12xxA6JPtPRymyTeU33ESmU88"},"seen_once":{},"causes":[]},"supply":{"last":{"at":1797337563.0,"tokens":1000000000.0},"lows":[{"at":1797337563.0,"tokens":1000000000.0,"until":1797341163.0}],"told":null,"unconfirmed":false},"inputs":[{"at":1797337623.0,"slot":917849409,"chain_time":1797337623,"mint":{"address":"2u1tszSeqZ3qBWF3uNGPFc8TzMk2tdiwknnRMWGWjGWH","supply":1000000000000000,"decimals":6,"mint_authority":"6FioYjgSKzwSYfo6K5C12xxA6JPtPRymyTeU33ESmU88","freeze_authority":"6FioYjgSKzwSYfo6K5C12xxA6JPtPRymyTeU33ESmU88","delegate":"6FioYjgSKzwSYfo6K5C12xxA6JPtPRymyTeU33ESmU88","pause_authority":"6FioYjgSKzwSYfo6K5C12xxA6JPtPRymyTeU33ESmU88","hook_authority":"6FioYjgSKzwSYfo6K5C12xxA6JPtPRymyTeU33ESmU88","fee_authority":"6FioYjgSKzwSYfo6K5C12xxA6JPtPRymyTeU33ESmU88","paused":true,"frozen_by_default":false,"hook":null,"fee":{"bps":0,"most":0.0,"epoch":null},"next_fee":null},"pool":null,"price_usd":1.0,"discounted":false},{"at":1797337627.0,"slot":917849427,"chain_time":1797337627,"mint":{"address":"2u1tszSeqZ3qBWF3uNGPFc8TzMk2tdiwknnRMWGWjGWH","supply":1000000000000000,"decimals":6,"mint_authority":"6FioYjgSKzwSYfo6K5C12xxA6JPtPRymyTeU33ESmU88","freeze_authority":"6FioYjgSKzwSYfo6K5C12xxA6JPtPRymyTeU33ESmU88","delegate":"6FioYjgSKzwSYfo6K5C12xxA6JPtPRymyTeU33ESmU88","pause_authority":"6FioYjgSKzwSYfo6K5C12xxA6JPtPRymyTeU33ESmU88","hook_authority":"6FioYjgSKzwSYfo6K5C12xxA6JPtPRymyTeU33ESmU88","fee_authority":"6FioYjgSKzwSYfo6K5C12xxA6JPtPRymyTeU33ESmU88","paused":true,"frozen_by_default":false,"hook":null,"fee":{"bps":0,"most":0.0,"epoch":null},"next_fee":null},"pool":null,"price_usd":1.0,"discounted":false}],"outcome":{"concern":"halted","changes":[{"sign":"paused","account":"2u1tszSeqZ3qBWF3uNGPFc8TzMk2tdiwknnRMWGWjGWH","before":false,"after":true,"since":null,"usd":null}],"rings":false,"standing":[{"sign":"paused","account":"2u1tszSeqZ3qBWF3uNGPFc8TzMk2tdiwknnRMWGWjGWH","before":false,"after":true,"since":null,"usd":null}]}}');
INSERT INTO "event" VALUES(12,'7yd5p3bm','transition','USDT',1797337829.6,'{"id":"7yd5p3bm","kind":"transition","status":{"asset":"USDT","asset_class":"fiat","at":1797337829.6,"state":"DRIFT","level":"DRIFT","beneath":"DRIFT","latched":false,"gauge":"spread","since":1797337829.6,"updated_at":1797337829.6,"unit":"USD","market":1.007,"intrinsic":1.0,"market_usd":1.007,"intrinsic_usd":1.0,"raw_bps":-69.99999999999895,"smoothed_bps":-45.81811236799723,"confidence":"high","verified":true,"moved":"market_rose","incident":{"started_at":1797337829.6,"peak":"DRIFT","worst_bps":-70.0,"kinds":["spread"],"troubles":[{"kind":"spread","since":1797337829.6,"level":"DRIFT","figure":-70.0,"cause":"","account":"","part":"","inherited":false}],"calm":{"market":1.0,"intrinsic":1.0}},"probe_usd":1000.0,"oracle_price":false,"venues":["Simulated pool"],"depth":[1797337193.3,10000.0,0.0],"usdc_assumed":false,"oracle_replaced":false,"supply":{"tokens":1000000000.0,"change":0.0,"over_s":1800.0,"large":false}},"before":"PEGGED","was_beneath":"PEGGED","line":25.0,"personal_crossed":false,"lapsed":false,"long_outage":false,"mute_ended":false}','{"version":1,"id":"7yd5p3bm","asset":"USDT","at":1797337829.6,"unit":"USD","intrinsic_source":"fixed","kind":"peg","market_source":"jupiter","rules":{"spread":{"rungs":[{"level":"DRIFT","entry":25.0,"exit":16.75,"counts_premium":true},{"level":"DEPEG","entry":50.0,"exit":33.5,"counts_premium":true},{"level":"CRITICAL","entry":200.0,"exit":134.0,"counts_premium":true},{"level":"BLACK_SWAN","entry":400.0,"exit":268.0,"counts_premium":false}],"alpha":0.3,"cadence_s":15.0,"entry_dwell_s":30.0,"exit_dwell_s":60.0,"regain_sight_s":60.0,"falling":false,"strict":false},"ratio":null},"before":{"spread":{"level":"PEGGED","sight":"seeing","at":1797337665.8,"raw":0.0,"smoothed":4.96806299605244e-10,"entry_since":[null,null,null,null],"exit_since":[1797336239.9,1797336210.5,1797336002.6,1797336002.6],"fresh_since":1797336002.6},"ratio":null,"level":"PEGGED","beneath":"PEGGED","latched":false},"inputs":[{"type":"reading","at":1797337688.9,"market":1.0,"intrinsic":1.0,"market_slot":917849715,"intrinsic_slot":null},{"type":"reading","at":1797337709.9,"market":1.0,"intrinsic":1.0,"market_slot":917849813,"intrinsic_slot":null},{"type":"reading","at":1797337733.0,"market":1.0,"intrinsic":1.0,"market_slot":917849920,"intrinsic_slot":null},{"type":"reading","at":1797337754.0,"market":1.0,"intrinsic":1.0,"market_slot":917850018,"intrinsic_slot":null},{"type":"reading","at":1797337777.1,"market":1.0,"intrinsic":1.0,"market_slot":917850126,"intrinsic_slot":null},{"type":"reading","at":1797337798.1,"market":1.007,"intrinsic":1.0,"market_slot":917850223,"intrinsic_slot":null},{"type":"reading","at":1797337812.8,"market":1.007,"intrinsic":1.0,"market_slot":917850292,"intrinsic_slot":null},{"type":"reading","at":1797337829.6,"market":1.007,"intrinsic":1.0,"market_slot":917850370,"intrinsic_slot":null}],"outcome":{"before":"PEGGED","after":"DRIFT","beneath":"DRIFT","gauge":"spread"},"smoothed":-45.81811236799723}');
INSERT INTO "event" VALUES(13,'fedqwm8r','transition','USDT',1797337844.3,'{"id":"fedqwm8r","kind":"transition","status":{"asset":"USDT","asset_class":"fiat","at":1797337844.3,"state":"DEPEG","level":"DEPEG","beneath":"DEPEG","latched":false,"gauge":"spread","since":1797337844.3,"updated_at":1797337844.3,"unit":"USD","market":1.007,"intrinsic":1.0,"market_usd":1.007,"intrinsic_usd":1.0,"raw_bps":-69.99999999999895,"smoothed_bps":-52.95149593451589,"confidence":"high","verified":true,"moved":"market_rose","incident":{"started_at":1797337829.6,"peak":"DEPEG","worst_bps":-70.0,"kinds":["spread"],"troubles":[{"kind":"spread","since":1797337829.6,"level":"DEPEG","figure":-70.0,"cause":"","account":"","part":"","inherited":false}],"calm":{"market":1.0,"intrinsic":1.0}},"probe_usd":1000.0,"oracle_price":false,"venues":["Simulated pool"],"depth":[1797337193.3,10000.0,0.0],"usdc_assumed":false,"oracle_replaced":false,"supply":{"tokens":1000000000.0,"change":0.0,"over_s":1800.0,"large":false}},"before":"DRIFT","was_beneath":"DRIFT","line":50.0,"personal_crossed":false,"lapsed":false,"long_outage":false,"mute_ended":false}','{"version":1,"id":"fedqwm8r","asset":"USDT","at":1797337844.3,"unit":"USD","intrinsic_source":"fixed","kind":"peg","market_source":"jupiter","rules":{"spread":{"rungs":[{"level":"DRIFT","entry":25.0,"exit":16.75,"counts_premium":true},{"level":"DEPEG","entry":50.0,"exit":33.5,"counts_premium":true},{"level":"CRITICAL","entry":200.0,"exit":134.0,"counts_premium":true},{"level":"BLACK_SWAN","entry":400.0,"exit":268.0,"counts_premium":false}],"alpha":0.3,"cadence_s":15.0,"entry_dwell_s":30.0,"exit_dwell_s":60.0,"regain_sight_s":60.0,"falling":false,"strict":false},"ratio":null},"before":{"spread":{"level":"PEGGED","sight":"seeing","at":1797337688.9,"raw":0.0,"smoothed":3.477644097236708e-10,"entry_since":[null,null,null,null],"exit_since":[1797336239.9,1797336210.5,1797336002.6,1797336002.6],"fresh_since":1797336002.6},"ratio":null,"level":"PEGGED","beneath":"PEGGED","latched":false},"inputs":[{"type":"reading","at":1797337709.9,"market":1.0,"intrinsic":1.0,"market_slot":917849813,"intrinsic_slot":null},{"type":"reading","at":1797337733.0,"market":1.0,"intrinsic":1.0,"market_slot":917849920,"intrinsic_slot":null},{"type":"reading","at":1797337754.0,"market":1.0,"intrinsic":1.0,"market_slot":917850018,"intrinsic_slot":null},{"type":"reading","at":1797337777.1,"market":1.0,"intrinsic":1.0,"market_slot":917850126,"intrinsic_slot":null},{"type":"reading","at":1797337798.1,"market":1.007,"intrinsic":1.0,"market_slot":917850223,"intrinsic_slot":null},{"type":"reading","at":1797337812.8,"market":1.007,"intrinsic":1.0,"market_slot":917850292,"intrinsic_slot":null},{"type":"reading","at":1797337829.6,"market":1.007,"intrinsic":1.0,"market_slot":917850370,"intrinsic_slot":null},{"type":"reading","at":1797337844.3,"market":1.007,"intrinsic":1.0,"market_slot":917850438,"intrinsic_slot":null}],"outcome":{"before":"DRIFT","after":"DEPEG","beneath":"DEPEG","gauge":"spread"},"smoothed":-52.95149593451589}');
INSERT INTO "event" VALUES(14,'xcn96zba','transition','USDS',1797338033.3,'{"id":"xcn96zba","kind":"transition","status":{"asset":"USDS","asset_class":"fiat","at":1797338033.3,"state":"DEPEG","level":"DEPEG","beneath":"DEPEG","latched":false,"gauge":"spread","since":1797338033.3,"updated_at":1797338033.3,"unit":"USD","market":0.99,"intrinsic":1.0,"market_usd":0.99,"intrinsic_usd":1.0,"raw_bps":100.00000000000009,"smoothed_bps":65.4544462400383,"confidence":"high","verified":true,"moved":"market_fell","incident":{"started_at":1797338033.3,"peak":"DEPEG","worst_bps":100.0,"kinds":["spread"],"troubles":[{"kind":"spread","since":1797338033.3,"level":"DEPEG","figure":100.0,"cause":"","account":"","part":"","inherited":false}],"calm":{"market":1.0,"intrinsic":1.0}},"probe_usd":1000.0,"oracle_price":false,"venues":["Simulated pool"],"depth":[1797337128.2,10000.0,0.0],"usdc_assumed":false,"oracle_replaced":false,"supply":{"tokens":1000000000.0,"change":0.0,"over_s":1980.0,"large":false}},"before":"PEGGED","was_beneath":"PEGGED","line":50.0,"personal_crossed":false,"lapsed":false,"long_outage":false,"mute_ended":false}','{"version":1,"id":"xcn96zba","asset":"USDS","at":1797338033.3,"unit":"USD","intrinsic_source":"fixed","kind":"peg","market_source":"jupiter","rules":{"spread":{"rungs":[{"level":"DRIFT","entry":15.0,"exit":10.05,"counts_premium":true},{"level":"DEPEG","entry":50.0,"exit":33.5,"counts_premium":true},{"level":"CRITICAL","entry":200.0,"exit":134.0,"counts_premium":true},{"level":"BLACK_SWAN","entry":400.0,"exit":268.0,"counts_premium":false}],"alpha":0.3,"cadence_s":15.0,"entry_dwell_s":30.0,"exit_dwell_s":60.0,"regain_sight_s":60.0,"falling":false,"strict":false},"ratio":null},"before":{"spread":{"level":"PEGGED","sight":"seeing","at":1797337854.8,"raw":0.0,"smoothed":0.0,"entry_since":[null,null,null,null],"exit_since":[1797336006.8,1797336006.8,1797336006.8,1797336006.8],"fresh_since":1797336006.8},"ratio":null,"level":"PEGGED","beneath":"PEGGED","latched":false},"inputs":[{"type":"reading","at":1797337877.9,"market":1.0,"intrinsic":1.0,"market_slot":917850594,"intrinsic_slot":null},{"type":"reading","at":1797337901.0,"market":1.0,"intrinsic":1.0,"market_slot":917850702,"intrinsic_slot":null},{"type":"reading","at":1797337928.3,"market":1.0,"intrinsic":1.0,"market_slot":917850829,"intrinsic_slot":null},{"type":"reading","at":1797337951.4,"market":1.0,"intrinsic":1.0,"market_slot":917850936,"intrinsic_slot":null},{"type":"reading","at":1797337980.8,"market":1.0,"intrinsic":1.0,"market_slot":917851073,"intrinsic_slot":null},{"type":"reading","at":1797338001.8,"market":0.99,"intrinsic":1.0,"market_slot":917851171,"intrinsic_slot":null},{"type":"reading","at":1797338016.5,"market":0.99,"intrinsic":1.0,"market_slot":917851239,"intrinsic_slot":null},{"type":"reading","at":1797338033.3,"market":0.99,"intrinsic":1.0,"market_slot":917851317,"intrinsic_slot":null}],"outcome":{"before":"PEGGED","after":"DEPEG","beneath":"DEPEG","gauge":"spread"},"smoothed":65.4544462400383}');
INSERT INTO "event" VALUES(15,'t6nn7vyn','transition','USDe',1797338430.2,'{"id":"t6nn7vyn","kind":"transition","status":{"asset":"USDe","asset_class":"fiat","at":1797338430.2,"state":"DRIFT","level":"DRIFT","beneath":"DRIFT","latched":false,"gauge":"spread","since":1797338430.2,"updated_at":1797338430.2,"unit":"USD","market":0.985,"intrinsic":1.0,"market_usd":0.985,"intrinsic_usd":1.0,"raw_bps":150.00000000000014,"smoothed_bps":83.00956027573693,"confidence":"high","verified":true,"moved":"market_fell","incident":{"started_at":1797338430.2,"peak":"DRIFT","worst_bps":150.0,"kinds":["spread"],"troubles":[{"kind":"spread","since":1797338430.2,"level":"DRIFT","figure":150.0,"cause":"","account":"","part":"","inherited":false}],"calm":{"market":1.0,"intrinsic":1.0}},"probe_usd":1000.0,"oracle_price":false,"venues":["Simulated pool"],"depth":[1797337959.8,10000.0,0.0],"usdc_assumed":false,"oracle_replaced":false,"supply":{"tokens":1000000.0,"change":0.0,"over_s":2400.0,"large":false}},"before":"PEGGED","was_beneath":"PEGGED","line":25.0,"personal_crossed":false,"lapsed":false,"long_outage":false,"mute_ended":false}','{"version":1,"id":"t6nn7vyn","asset":"USDe","at":1797338430.2,"unit":"USD","intrinsic_source":"fixed","kind":"peg","market_source":"jupiter","rules":{"spread":{"rungs":[{"level":"DRIFT","entry":25.0,"exit":16.75,"counts_premium":true},{"level":"DEPEG","entry":100.0,"exit":67.0,"counts_premium":true},{"level":"CRITICAL","entry":300.0,"exit":201.0,"counts_premium":true},{"level":"BLACK_SWAN","entry":600.0,"exit":402.0,"counts_premium":false}],"alpha":0.3,"cadence_s":15.0,"entry_dwell_s":30.0,"exit_dwell_s":60.0,"regain_sight_s":60.0,"falling":false,"strict":false},"ratio":null},"before":{"spread":{"level":"PEGGED","sight":"seeing","at":1797338247.5,"raw":0.0,"smoothed":0.0,"entry_since":[null,null,null,null],"exit_since":[1797336008.9,1797336008.9,1797336008.9,1797336008.9],"fresh_since":1797336008.9},"ratio":null,"level":"PEGGED","beneath":"PEGGED","latched":false},"inputs":[{"type":"reading","at":1797338276.9,"market":1.0,"intrinsic":1.0,"market_slot":917852450,"intrinsic_slot":null},{"type":"reading","at":1797338306.3,"market":1.0,"intrinsic":1.0,"market_slot":917852587,"intrinsic_slot":null},{"type":"reading","at":1797338335.7,"market":1.0,"intrinsic":1.0,"market_slot":917852724,"intrinsic_slot":null},{"type":"reading","at":1797338365.1,"market":1.0,"intrinsic":1.0,"market_slot":917852860,"intrinsic_slot":null},{"type":"reading","at":1797338394.5,"market":1.0,"intrinsic":1.0,"market_slot":917852997,"intrinsic_slot":null},{"type":"reading","at":1797338398.7,"market":0.985,"intrinsic":1.0,"market_slot":917853017,"intrinsic_slot":null},{"type":"reading","at":1797338415.5,"market":0.985,"intrinsic":1.0,"market_slot":917853095,"intrinsic_slot":null},{"type":"reading","at":1797338430.2,"market":0.985,"intrinsic":1.0,"market_slot":917853163,"intrinsic_slot":null}],"outcome":{"before":"PEGGED","after":"DRIFT","beneath":"DRIFT","gauge":"spread"},"smoothed":83.00956027573693}');
INSERT INTO "event" VALUES(16,'e29us9m2','transition','USDe',1797338447.0,'{"id":"e29us9m2","kind":"transition","status":{"asset":"USDe","asset_class":"fiat","at":1797338447.0,"state":"DEPEG","level":"DEPEG","beneath":"DEPEG","latched":false,"gauge":"spread","since":1797338447.0,"updated_at":1797338447.0,"unit":"USD","market":0.985,"intrinsic":1.0,"market_usd":0.985,"intrinsic_usd":1.0,"raw_bps":150.00000000000014,"smoothed_bps":103.10669219301589,"confidence":"high","verified":true,"moved":"market_fell","incident":{"started_at":1797338430.2,"peak":"DEPEG","worst_bps":150.0,"kinds":["spread"],"troubles":[{"kind":"spread","since":1797338430.2,"level":"DEPEG","figure":150.0,"cause":"","account":"","part":"","inherited":false}],"calm":{"market":1.0,"intrinsic":1.0}},"probe_usd":1000.0,"oracle_price":false,"venues":["Simulated pool"],"depth":[1797337959.8,10000.0,0.0],"usdc_assumed":false,"oracle_replaced":false,"supply":{"tokens":1000000.0,"change":0.0,"over_s":2400.0,"large":false}},"before":"DRIFT","was_beneath":"DRIFT","line":100.0,"personal_crossed":false,"lapsed":false,"long_outage":false,"mute_ended":false}','{"version":1,"id":"e29us9m2","asset":"USDe","at":1797338447.0,"unit":"USD","intrinsic_source":"fixed","kind":"peg","market_source":"jupiter","rules":{"spread":{"rungs":[{"level":"DRIFT","entry":25.0,"exit":16.75,"counts_premium":true},{"level":"DEPEG","entry":100.0,"exit":67.0,"counts_premium":true},{"level":"CRITICAL","entry":300.0,"exit":201.0,"counts_premium":true},{"level":"BLACK_SWAN","entry":600.0,"exit":402.0,"counts_premium":false}],"alpha":0.3,"cadence_s":15.0,"entry_dwell_s":30.0,"exit_dwell_s":60.0,"regain_sight_s":60.0,"falling":false,"strict":false},"ratio":null},"before":{"spread":{"level":"PEGGED","sight":"seeing","at":1797338276.9,"raw":0.0,"smoothed":0.0,"entry_since":[null,null,null,null],"exit_since":[1797336008.9,1797336008.9,1797336008.9,1797336008.9],"fresh_since":1797336008.9},"ratio":null,"level":"PEGGED","beneath":"PEGGED","latched":false},"inputs":[{"type":"reading","at":1797338306.3,"market":1.0,"intrinsic":1.0,"market_slot":917852587,"intrinsic_slot":null},{"type":"reading","at":1797338335.7,"market":1.0,"intrinsic":1.0,"market_slot":917852724,"intrinsic_slot":null},{"type":"reading","at":1797338365.1,"market":1.0,"intrinsic":1.0,"market_slot":917852860,"intrinsic_slot":null},{"type":"reading","at":1797338394.5,"market":1.0,"intrinsic":1.0,"market_slot":917852997,"intrinsic_slot":null},{"type":"reading","at":1797338398.7,"market":0.985,"intrinsic":1.0,"market_slot":917853017,"intrinsic_slot":null},{"type":"reading","at":1797338415.5,"market":0.985,"intrinsic":1.0,"market_slot":917853095,"intrinsic_slot":null},{"type":"reading","at":1797338430.2,"market":0.985,"intrinsic":1.0,"market_slot":917853163,"intrinsic_slot":null},{"type":"reading","at":1797338447.0,"market":0.985,"intrinsic":1.0,"market_slot":917853241,"intrinsic_slot":null}],"outcome":{"before":"DRIFT","after":"DEPEG","beneath":"DEPEG","gauge":"spread"},"smoothed":103.10669219301589}');
CREATE TABLE live_line (
	chat_id BIGINT NOT NULL, 
	asset VARCHAR NOT NULL, 
	message_id BIGINT NOT NULL, 
	shown VARCHAR NOT NULL, 
	html VARCHAR NOT NULL, 
	followed BOOLEAN NOT NULL, 
	CONSTRAINT pk_live_line PRIMARY KEY (chat_id, asset), 
	CONSTRAINT fk_live_line_chat_id FOREIGN KEY(chat_id, asset) REFERENCES subscription (chat_id, asset) ON DELETE CASCADE
);
INSERT INTO "live_line" VALUES(-1002,'PYUSD',5,'[4, "spread", 2000.0, null, false]','↗️ <b><tg-time unix="1797338230" format="t">12:37 UTC</tg-time></b>: easing, 20.00% below its peg (BLACK_SWAN)',1);
INSERT INTO "live_line" VALUES(-1001,'PYUSD',7,'[4, "spread", 2000.0, null, false]','↗️ <b><tg-time unix="1797338230" format="t">12:37 UTC</tg-time></b>: easing, 20.00% below its peg (BLACK_SWAN)',1);
INSERT INTO "live_line" VALUES(11,'PYUSD',11,'[4, "spread", 2000.0, null, false]','↗️ <b><tg-time unix="1797338230" format="t">12:37 UTC</tg-time></b>: easing, 20.00% below its peg (BLACK_SWAN)',1);
INSERT INTO "live_line" VALUES(12,'PYUSD',11,'[4, "spread", 2000.0, null, false]','↗️ <b><tg-time unix="1797338230" format="t">12:37 UTC</tg-time></b>: mejora, 20,00% por debajo de su paridad (BLACK_SWAN)',1);
INSERT INTO "live_line" VALUES(-1002,'jitoSOL',7,'[2, "spread", 300.0, null, false]','',1);
INSERT INTO "live_line" VALUES(11,'jitoSOL',13,'[2, "spread", 300.0, null, false]','',1);
INSERT INTO "live_line" VALUES(12,'jitoSOL',13,'[2, "spread", 300.0, null, false]','',1);
INSERT INTO "live_line" VALUES(-1002,'mSOL',8,'[3, "nav_drop", 299.9999999629166, null, false]','',1);
INSERT INTO "live_line" VALUES(11,'mSOL',14,'[3, "nav_drop", 299.9999999629166, null, false]','',1);
INSERT INTO "live_line" VALUES(-1002,'USDG',9,'[3, "halted", null, null, false]','',1);
INSERT INTO "live_line" VALUES(11,'USDG',15,'[3, "halted", null, null, false]','',1);
INSERT INTO "live_line" VALUES(-1002,'USDT',11,'[2, "spread", -70.0, null, false]','',1);
INSERT INTO "live_line" VALUES(11,'USDT',17,'[2, "spread", -70.0, null, false]','',1);
INSERT INTO "live_line" VALUES(12,'USDT',15,'[2, "spread", -70.0, null, false]','',1);
INSERT INTO "live_line" VALUES(-1002,'USDS',12,'[2, "spread", 100.0, null, false]','',1);
INSERT INTO "live_line" VALUES(-1001,'USDS',8,'[2, "spread", 100.0, null, false]','',1);
INSERT INTO "live_line" VALUES(11,'USDS',18,'[2, "spread", 100.0, null, false]','',1);
INSERT INTO "live_line" VALUES(13,'USDS',3,'[2, "spread", 100.0, null, false]','',1);
INSERT INTO "live_line" VALUES(-1002,'USDe',14,'[2, "spread", 150.0, null, false]','',1);
INSERT INTO "live_line" VALUES(11,'USDe',22,'[2, "spread", 150.0, null, false]','',1);
CREATE TABLE note (
	"key" VARCHAR NOT NULL, 
	value VARCHAR NOT NULL, 
	CONSTRAINT pk_note PRIMARY KEY ("key")
);
INSERT INTO "note" VALUES('broadcast_channels','[-1002]');
INSERT INTO "note" VALUES('alive_at','1797338490.0');
INSERT INTO "note" VALUES('safeguards EPjFWdd5AufqSSqeM2qN1xzybapC8G4wEGGkZwyTDt1v','{"source":"fixed","guard":{"slot":917853037,"chain_time":1797338403,"known":{"paused":null,"frozen_by_default":false,"hook":null,"fee":{"bps":0,"most":0.0,"epoch":null},"mint_authority":"6FioYjgSKzwSYfo6K5C12xxA6JPtPRymyTeU33ESmU88","freeze_authority":"6FioYjgSKzwSYfo6K5C12xxA6JPtPRymyTeU33ESmU88","delegate":null,"pause_authority":null,"hook_authority":null,"fee_authority":null},"seen_once":{},"causes":[]},"supply":{"last":{"at":1797338403.0,"tokens":1000000000.0},"lows":[{"at":1797338403.0,"tokens":1000000000.0,"until":1797342003.0}],"told":null,"unconfirmed":false},"marks":[{"at":1797336003.0,"tokens":1000000000.0}],"extensions":[],"price_usd":1.0}');
INSERT INTO "note" VALUES('safeguards Es9vMFrzaCERmJfrF4H2FYD4KCoNkY11McCe8BenwNYB','{"source":"fixed","guard":{"slot":917853037,"chain_time":1797338403,"known":{"paused":null,"frozen_by_default":false,"hook":null,"fee":{"bps":0,"most":0.0,"epoch":null},"mint_authority":"6FioYjgSKzwSYfo6K5C12xxA6JPtPRymyTeU33ESmU88","freeze_authority":"6FioYjgSKzwSYfo6K5C12xxA6JPtPRymyTeU33ESmU88","delegate":null,"pause_authority":null,"hook_authority":null,"fee_authority":null},"seen_once":{},"causes":[]},"supply":{"last":{"at":1797338403.0,"tokens":1000000000.0},"lows":[{"at":1797338403.0,"tokens":1000000000.0,"until":1797342003.0}],"told":null,"unconfirmed":false},"marks":[{"at":1797336003.0,"tokens":1000000000.0}],"extensions":[],"price_usd":1.0}');
INSERT INTO "note" VALUES('safeguards 2b1kV6DkPAnxd5ixfnxCpjxmKwqjjaYmCZfHsFu24GXo','{"source":"fixed","guard":{"slot":917853037,"chain_time":1797338403,"known":{"paused":null,"frozen_by_default":false,"hook":null,"fee":{"bps":0,"most":0.0,"epoch":null},"mint_authority":"6FioYjgSKzwSYfo6K5C12xxA6JPtPRymyTeU33ESmU88","freeze_authority":"6FioYjgSKzwSYfo6K5C12xxA6JPtPRymyTeU33ESmU88","delegate":"6FioYjgSKzwSYfo6K5C12xxA6JPtPRymyTeU33ESmU88","pause_authority":"6FioYjgSKzwSYfo6K5C12xxA6JPtPRymyTeU33ESmU88","hook_authority":"6FioYjgSKzwSYfo6K5C12xxA6JPtPRymyTeU33ESmU88","fee_authority":"6FioYjgSKzwSYfo6K5C12xxA6JPtPRymyTeU33ESmU88"},"seen_once":{},"causes":[]},"supply":{"last":{"at":1797338403.0,"tokens":1000000000.0},"lows":[{"at":1797338403.0,"tokens":1000000000.0,"until":1797342003.0}],"told":null,"unconfirmed":false},"marks":[{"at":1797336003.0,"tokens":1000000000.0}],"extensions":[12,1,6,14,26],"price_usd":1.0}');
INSERT INTO "note" VALUES('safeguards USDSwr9ApdHk5bvJKMjzff41FfuX8bSxdKcR81vTwcA','{"source":"fixed","guard":{"slot":917853037,"chain_time":1797338403,"known":{"paused":null,"frozen_by_default":false,"hook":null,"fee":{"bps":0,"most":0.0,"epoch":null},"mint_authority":"6FioYjgSKzwSYfo6K5C12xxA6JPtPRymyTeU33ESmU88","freeze_authority":"6FioYjgSKzwSYfo6K5C12xxA6JPtPRymyTeU33ESmU88","delegate":null,"pause_authority":null,"hook_authority":null,"fee_authority":null},"seen_once":{},"causes":[]},"supply":{"last":{"at":1797338403.0,"tokens":1000000000.0},"lows":[{"at":1797338403.0,"tokens":1000000000.0,"until":1797342003.0}],"told":null,"unconfirmed":false},"marks":[{"at":1797336003.0,"tokens":1000000000.0}],"extensions":[],"price_usd":1.0}');
INSERT INTO "note" VALUES('safeguards DEkqHyPN7GMRJ5cArtQFAWefqbZb33Hyf6s5iCwjEonT','{"source":"fixed","guard":{"slot":917853037,"chain_time":1797338403,"known":{"paused":null,"frozen_by_default":false,"hook":null,"fee":{"bps":0,"most":0.0,"epoch":null},"mint_authority":"6FioYjgSKzwSYfo6K5C12xxA6JPtPRymyTeU33ESmU88","freeze_authority":"6FioYjgSKzwSYfo6K5C12xxA6JPtPRymyTeU33ESmU88","delegate":null,"pause_authority":null,"hook_authority":null,"fee_authority":null},"seen_once":{},"causes":[]},"supply":{"last":{"at":1797338403.0,"tokens":1000000.0},"lows":[{"at":1797338403.0,"tokens":1000000.0,"until":1797342003.0}],"told":null,"unconfirmed":false},"marks":[{"at":1797336003.0,"tokens":1000000.0}],"extensions":[],"price_usd":1.0}');
INSERT INTO "note" VALUES('safeguards 2u1tszSeqZ3qBWF3uNGPFc8TzMk2tdiwknnRMWGWjGWH','{"source":"fixed","guard":{"slot":917852479,"chain_time":1797338283,"known":{"paused":true,"frozen_by_default":false,"hook":null,"fee":{"bps":0,"most":0.0,"epoch":null},"mint_authority":"6FioYjgSKzwSYfo6K5C12xxA6JPtPRymyTeU33ESmU88","freeze_authority":"6FioYjgSKzwSYfo6K5C12xxA6JPtPRymyTeU33ESmU88","delegate":"6FioYjgSKzwSYfo6K5C12xxA6JPtPRymyTeU33ESmU88","pause_authority":"6FioYjgSKzwSYfo6K5C12xxA6JPtPRymyTeU33ESmU88","hook_authority":"6FioYjgSKzwSYfo6K5C12xxA6JPtPRymyTeU33ESmU88","fee_authority":"6FioYjgSKzwSYfo6K5C12xxA6JPtPRymyTeU33ESmU88"},"seen_once":{},"causes":[{"sign":"paused","account":"2u1tszSeqZ3qBWF3uNGPFc8TzMk2tdiwknnRMWGWjGWH","before":false,"after":true,"since":null,"usd":null}]},"supply":{"last":{"at":1797338283.0,"tokens":1000000000.0},"lows":[{"at":1797338283.0,"tokens":1000000000.0,"until":1797341883.0}],"told":null,"unconfirmed":false},"marks":[{"at":1797336003.0,"tokens":1000000000.0}],"extensions":[12,1,6,14,26],"price_usd":1.0}');
INSERT INTO "note" VALUES('safeguards 5YMkXAYccHSGnHn9nob9xEvv6Pvka9DZWH7nTbotTu9E','{"source":"hylo_hyusd","guard":{"slot":917853037,"chain_time":1797338403,"known":{"paused":null,"frozen_by_default":false,"hook":null,"fee":{"bps":0,"most":0.0,"epoch":null},"mint_authority":"6FioYjgSKzwSYfo6K5C12xxA6JPtPRymyTeU33ESmU88","freeze_authority":null,"delegate":null,"pause_authority":null,"hook_authority":null,"fee_authority":null,"redemption_stopped":null},"seen_once":{},"causes":[]},"supply":{"last":{"at":1797338403.0,"tokens":20000000.0},"lows":[{"at":1797338403.0,"tokens":20000000.0,"until":1797342003.0}],"told":null,"unconfirmed":false},"marks":[{"at":1797336003.0,"tokens":20000000.0}],"extensions":[],"price_usd":1.0}');
INSERT INTO "note" VALUES('safeguards J1toso1uCk3RLmjorhTtrVwY9HJ7X8V9yYac6Y7kGCPn','{"source":"stake_pool","guard":{"slot":917853037,"chain_time":1797338403,"known":{"paused":null,"frozen_by_default":false,"hook":null,"fee":{"bps":0,"most":0.0,"epoch":null},"mint_authority":"6iQKfEyhr3bZMotVkW6beNZz5CPAkiwvgV2CTje9pVSS","freeze_authority":null,"delegate":null,"pause_authority":null,"hook_authority":null,"fee_authority":null,"redemption_stopped":null,"manager":"6FioYjgSKzwSYfo6K5C12xxA6JPtPRymyTeU33ESmU88","excess_supply":null,"foreign_minter":null},"seen_once":{},"causes":[]},"supply":{"last":{"at":1797338403.0,"tokens":1000000.0},"lows":[{"at":1797338403.0,"tokens":1000000.0,"until":1797342003.0}],"told":null,"unconfirmed":false},"marks":[{"at":1797336003.0,"tokens":1000000.0}],"extensions":[],"price_usd":201.405}');
INSERT INTO "note" VALUES('safeguards mSoLzYCxHdYgdzU16g5QSh3i5K3z3KZK7ytfqcJm7So','{"source":"marinade","guard":{"slot":917853037,"chain_time":1797338403,"known":{"paused":null,"frozen_by_default":false,"hook":null,"fee":{"bps":0,"most":0.0,"epoch":null},"mint_authority":"6FioYjgSKzwSYfo6K5C12xxA6JPtPRymyTeU33ESmU88","freeze_authority":null,"delegate":null,"pause_authority":null,"hook_authority":null,"fee_authority":null,"redemption_stopped":null},"seen_once":{},"causes":[]},"supply":{"last":{"at":1797338403.0,"tokens":1000000.0},"lows":[{"at":1797338403.0,"tokens":1000000.0,"until":1797342003.0}],"told":null,"unconfirmed":false},"marks":[{"at":1797336003.0,"tokens":1000000.0}],"extensions":[],"price_usd":182.70435001468286}');
INSERT INTO "note" VALUES('deploy_slot HYEXCHtHkBagdStcJCp3xbbb9B7sdMdWXFNj6mdsG4hn','300000000');
INSERT INTO "note" VALUES('readings_expire','{"USDC": 1797338525.0, "USDT": 1797338505.0, "PYUSD": 1797338515.0, "USDS": 1797338520.0, "USDe": 1797338510.0, "USDG": 1797338505.0, "hyUSD": 1797338525.0, "jitoSOL": 1797338514.0, "mSOL": 1797338514.0}');
INSERT INTO "note" VALUES('retired','sUSD');
INSERT INTO "note" VALUES('thinned:PYUSD:spread','1796644800.0');
INSERT INTO "note" VALUES('thinning','null');
INSERT INTO "note" VALUES('thinned:USDC:spread','1796644800.0');
INSERT INTO "note" VALUES('thinned:USDG:spread','1796644800.0');
INSERT INTO "note" VALUES('thinned:USDS:spread','1796644800.0');
INSERT INTO "note" VALUES('thinned:USDT:spread','1796644800.0');
INSERT INTO "note" VALUES('thinned:USDe:spread','1796644800.0');
INSERT INTO "note" VALUES('thinned:hyUSD:ratio','1796644800.0');
INSERT INTO "note" VALUES('thinned:hyUSD:spread','1796644800.0');
INSERT INTO "note" VALUES('thinned:jitoSOL:spread','1796644800.0');
INSERT INTO "note" VALUES('thinned:mSOL:spread','1796644800.0');
CREATE TABLE outbox (
	id INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT, 
	event_seq BIGINT NOT NULL, 
	chat_id BIGINT, 
	webhook VARCHAR, 
	priority INTEGER NOT NULL, 
	attempts INTEGER NOT NULL, 
	failed VARCHAR, gathered_until DOUBLE, 
	CONSTRAINT fk_outbox_chat_id FOREIGN KEY(chat_id) REFERENCES chat (id) ON DELETE CASCADE, 
	CONSTRAINT fk_outbox_event_seq FOREIGN KEY(event_seq) REFERENCES event (seq)
);
INSERT INTO "outbox" VALUES(46,15,13,NULL,3,0,NULL,NULL);
INSERT INTO "outbox" VALUES(49,16,13,NULL,1,0,NULL,NULL);
CREATE TABLE posted (
	chat_id BIGINT NOT NULL, 
	message_id BIGINT NOT NULL, 
	html VARCHAR NOT NULL, 
	keyboard JSON, 
	is_shared BOOLEAN NOT NULL, 
	touched_at DOUBLE NOT NULL, 
	CONSTRAINT pk_posted PRIMARY KEY (chat_id, message_id), 
	CONSTRAINT fk_posted_chat_id FOREIGN KEY(chat_id) REFERENCES chat (id) ON DELETE CASCADE
);
INSERT INTO "posted" VALUES(-1002,1,'🚨 <b>USDT DEPEG</b>: 1.00% below its peg

Selling $1,000 pays $0.9900 each
Redeems for $1.0000

It crossed the DEPEG line of 0.50%.
The market fell. As far as is known, redemption value held.
Only customers that its issuer has approved can redeem it for $1. Everyone else gets the market price.

<tg-time unix="1797336092" format="t">12:01 UTC</tg-time> · <code>/why 7qfa4pdf</code>','{"inline_keyboard":[[{"text":"\ud83d\udcb1 What would I get?","callback_data":"quote:Es9vMFrzaCERmJfrF4H2FYD4KCoNkY11McCe8BenwNYB:0"},{"text":"\ud83d\udca1 Risks","callback_data":"explain:Es9vMFrzaCERmJfrF4H2FYD4KCoNkY11McCe8BenwNYB"}],[{"text":"\ud83d\udcc8 Chart","callback_data":"chart:Es9vMFrzaCERmJfrF4H2FYD4KCoNkY11McCe8BenwNYB:1h"},{"text":"\u2753 Why","callback_data":"why:7qfa4pdf"},{"text":"\ud83d\udd15 Mute 4 h","callback_data":"hush:Es9vMFrzaCERmJfrF4H2FYD4KCoNkY11McCe8BenwNYB:2:4"}]]}',0,1797336320.0);
INSERT INTO "posted" VALUES(11,7,'🚨 <b>USDT DEPEG</b>: 1.00% below its peg

Selling $1,000 pays $0.9900 each
Redeems for $1.0000

It crossed the DEPEG line of 0.50%.
The market fell. As far as is known, redemption value held.
Only customers that its issuer has approved can redeem it for $1. Everyone else gets the market price.

<tg-time unix="1797336092" format="t">12:01 UTC</tg-time> · <code>/why 7qfa4pdf</code>','{"inline_keyboard":[[{"text":"\ud83d\udcb1 What would I get?","callback_data":"quote:Es9vMFrzaCERmJfrF4H2FYD4KCoNkY11McCe8BenwNYB:0"},{"text":"\ud83d\udca1 Risks","callback_data":"explain:Es9vMFrzaCERmJfrF4H2FYD4KCoNkY11McCe8BenwNYB"}],[{"text":"\ud83d\udcc8 Chart","callback_data":"chart:Es9vMFrzaCERmJfrF4H2FYD4KCoNkY11McCe8BenwNYB:1h"},{"text":"\u2753 Why","callback_data":"why:7qfa4pdf"},{"text":"\ud83d\udd15 Mute 4 h","callback_data":"hush:Es9vMFrzaCERmJfrF4H2FYD4KCoNkY11McCe8BenwNYB:2:4"}]]}',0,1797336320.05);
INSERT INTO "posted" VALUES(12,7,'🚨 <b>USDT DEPEG</b>: 1,00% por debajo de su paridad

Vender US$ 1.000 paga US$ 0,9900 por token
Se rescata a US$ 1,0000

Cruzó el límite de DEPEG, de 0,50%.
El mercado cayó. Hasta donde se sabe, el valor de rescate se mantuvo.
Solo los clientes aprobados por su emisor pueden canjearlo por $1. Los demás obtienen el precio de mercado.

<tg-time unix="1797336092" format="t">12:01 UTC</tg-time> · <code>/why 7qfa4pdf</code>','{"inline_keyboard":[[{"text":"\ud83d\udcb1 \u00bfCu\u00e1nto recibir\u00eda?","callback_data":"quote:Es9vMFrzaCERmJfrF4H2FYD4KCoNkY11McCe8BenwNYB:0"},{"text":"\ud83d\udca1 Riesgos","callback_data":"explain:Es9vMFrzaCERmJfrF4H2FYD4KCoNkY11McCe8BenwNYB"}],[{"text":"\ud83d\udcc8 Gr\u00e1fico","callback_data":"chart:Es9vMFrzaCERmJfrF4H2FYD4KCoNkY11McCe8BenwNYB:1h"},{"text":"\u2753 Por qu\u00e9","callback_data":"why:7qfa4pdf"},{"text":"\ud83d\udd15 Pausar 4 h","callback_data":"hush:Es9vMFrzaCERmJfrF4H2FYD4KCoNkY11McCe8BenwNYB:2:4"}]]}',0,1797336320.1);
INSERT INTO "posted" VALUES(-1002,3,'🚨 <b>PYUSD DEPEG</b>: 1.00% below its peg

Selling $1,000 pays $0.9900 each
Selling $10,000 cost no extra, 10 min ago
Redeems for $1.0000

It crossed the DEPEG line of 0.50%.
The market fell. As far as is known, redemption value held.
Verified customers of its issuer can convert it to $1 at any hour. Everyone else gets the market price.

<tg-time unix="1797336622" format="t">12:10 UTC</tg-time> · <code>/why u22qr4yt</code>','{"inline_keyboard":[[{"text":"\ud83d\udcb1 What would I get?","callback_data":"quote:2b1kV6DkPAnxd5ixfnxCpjxmKwqjjaYmCZfHsFu24GXo:0"},{"text":"\ud83d\udca1 Risks","callback_data":"explain:2b1kV6DkPAnxd5ixfnxCpjxmKwqjjaYmCZfHsFu24GXo"}],[{"text":"\ud83d\udcc8 Chart","callback_data":"chart:2b1kV6DkPAnxd5ixfnxCpjxmKwqjjaYmCZfHsFu24GXo:1h"},{"text":"\u2753 Why","callback_data":"why:u22qr4yt"},{"text":"\ud83d\udd15 Mute 4 h","callback_data":"hush:2b1kV6DkPAnxd5ixfnxCpjxmKwqjjaYmCZfHsFu24GXo:2:4"}]]}',0,1797336622.1);
INSERT INTO "posted" VALUES(-1001,5,'🚨 <b>PYUSD DEPEG</b>: 1.00% below its peg

Selling $1,000 pays $0.9900 each
Selling $10,000 cost no extra, 10 min ago
Redeems for $1.0000

It crossed the DEPEG line of 0.50%.
The market fell. As far as is known, redemption value held.
Verified customers of its issuer can convert it to $1 at any hour. Everyone else gets the market price.

<tg-time unix="1797336622" format="t">12:10 UTC</tg-time> · <code>/why u22qr4yt</code>','{"inline_keyboard":[[{"text":"\ud83d\udcb1 What would I get?","callback_data":"quote:2b1kV6DkPAnxd5ixfnxCpjxmKwqjjaYmCZfHsFu24GXo:0"},{"text":"\ud83d\udca1 Risks","callback_data":"explain:2b1kV6DkPAnxd5ixfnxCpjxmKwqjjaYmCZfHsFu24GXo"}],[{"text":"\ud83d\udcc8 Chart","callback_data":"chart:2b1kV6DkPAnxd5ixfnxCpjxmKwqjjaYmCZfHsFu24GXo:1h"},{"text":"\u2753 Why","callback_data":"why:u22qr4yt"},{"text":"\ud83d\udd15 Mute 4 h","callback_data":"hush:2b1kV6DkPAnxd5ixfnxCpjxmKwqjjaYmCZfHsFu24GXo:2:4"}]]}',0,1797336622.1);
INSERT INTO "posted" VALUES(11,9,'🚨 <b>PYUSD DEPEG</b>: 1.00% below its peg

Selling $1,000 pays $0.9900 each
Selling $10,000 cost no extra, 10 min ago
Redeems for $1.0000

It crossed the DEPEG line of 0.50%.
The market fell. As far as is known, redemption value held.
Verified customers of its issuer can convert it to $1 at any hour. Everyone else gets the market price.

💼 You hold 12,000 PYUSD: <b>$120.00</b> short of redemption value.

<tg-time unix="1797336622" format="t">12:10 UTC</tg-time> · <code>/why u22qr4yt</code>','{"inline_keyboard":[[{"text":"\ud83d\udcb1 What would I get?","callback_data":"quote:2b1kV6DkPAnxd5ixfnxCpjxmKwqjjaYmCZfHsFu24GXo:0"},{"text":"\ud83d\udca1 Risks","callback_data":"explain:2b1kV6DkPAnxd5ixfnxCpjxmKwqjjaYmCZfHsFu24GXo"}],[{"text":"\ud83d\udcc8 Chart","callback_data":"chart:2b1kV6DkPAnxd5ixfnxCpjxmKwqjjaYmCZfHsFu24GXo:1h"},{"text":"\u2753 Why","callback_data":"why:u22qr4yt"},{"text":"\ud83d\udd15 Mute 4 h","callback_data":"hush:2b1kV6DkPAnxd5ixfnxCpjxmKwqjjaYmCZfHsFu24GXo:2:4"}]]}',0,1.79733662213412976257e+09);
INSERT INTO "posted" VALUES(12,9,'🚨 <b>PYUSD DEPEG</b>: 1,00% por debajo de su paridad

Vender US$ 1.000 paga US$ 0,9900 por token
Vender US$ 10.000 no tenía coste adicional, hace 10 min
Se rescata a US$ 1,0000

Cruzó el límite de DEPEG, de 0,50%.
El mercado cayó. Hasta donde se sabe, el valor de rescate se mantuvo.
Los clientes verificados de su emisor pueden convertirlo en $1 a cualquier hora. Los demás obtienen el precio de mercado.

<tg-time unix="1797336622" format="t">12:10 UTC</tg-time> · <code>/why u22qr4yt</code>','{"inline_keyboard":[[{"text":"\ud83d\udcb1 \u00bfCu\u00e1nto recibir\u00eda?","callback_data":"quote:2b1kV6DkPAnxd5ixfnxCpjxmKwqjjaYmCZfHsFu24GXo:0"},{"text":"\ud83d\udca1 Riesgos","callback_data":"explain:2b1kV6DkPAnxd5ixfnxCpjxmKwqjjaYmCZfHsFu24GXo"}],[{"text":"\ud83d\udcc8 Gr\u00e1fico","callback_data":"chart:2b1kV6DkPAnxd5ixfnxCpjxmKwqjjaYmCZfHsFu24GXo:1h"},{"text":"\u2753 Por qu\u00e9","callback_data":"why:u22qr4yt"},{"text":"\ud83d\udd15 Pausar 4 h","callback_data":"hush:2b1kV6DkPAnxd5ixfnxCpjxmKwqjjaYmCZfHsFu24GXo:2:4"}]]}',0,1.79733662216825938219e+09);
INSERT INTO "posted" VALUES(-1002,4,'🆘 <b>PYUSD BLACK_SWAN</b>: 13.00% below its peg

Selling $1,000 pays $0.8700 each
Selling $10,000 cost no extra, 3 min 24 s ago
Redeems for $1.0000

It crossed the BLACK_SWAN line of 4.00%.
The market fell. As far as is known, redemption value held.
Verified customers of its issuer can convert it to $1 at any hour. Everyone else gets the market price.

<i>BLACK_SWAN stands until an operator has reviewed it.</i>
<tg-time unix="1797336827" format="t">12:13 UTC</tg-time> · <code>/why 2v5hbp37</code>','{"inline_keyboard":[[{"text":"\ud83d\udcb1 What would I get?","callback_data":"quote:2b1kV6DkPAnxd5ixfnxCpjxmKwqjjaYmCZfHsFu24GXo:0"},{"text":"\ud83d\udca1 Risks","callback_data":"explain:2b1kV6DkPAnxd5ixfnxCpjxmKwqjjaYmCZfHsFu24GXo"}],[{"text":"\ud83d\udcc8 Chart","callback_data":"chart:2b1kV6DkPAnxd5ixfnxCpjxmKwqjjaYmCZfHsFu24GXo:1h"},{"text":"\u2753 Why","callback_data":"why:2v5hbp37"},{"text":"\ud83d\udd15 Mute 4 h","callback_data":"hush:2b1kV6DkPAnxd5ixfnxCpjxmKwqjjaYmCZfHsFu24GXo:4:4"}]]}',0,1797337050.0);
INSERT INTO "posted" VALUES(-1001,6,'🆘 <b>PYUSD BLACK_SWAN</b>: 13.00% below its peg

Selling $1,000 pays $0.8700 each
Selling $10,000 cost no extra, 3 min 24 s ago
Redeems for $1.0000

It crossed the BLACK_SWAN line of 4.00%.
The market fell. As far as is known, redemption value held.
Verified customers of its issuer can convert it to $1 at any hour. Everyone else gets the market price.

<i>BLACK_SWAN stands until an operator has reviewed it.</i>
<tg-time unix="1797336827" format="t">12:13 UTC</tg-time> · <code>/why 2v5hbp37</code>','{"inline_keyboard":[[{"text":"\ud83d\udcb1 What would I get?","callback_data":"quote:2b1kV6DkPAnxd5ixfnxCpjxmKwqjjaYmCZfHsFu24GXo:0"},{"text":"\ud83d\udca1 Risks","callback_data":"explain:2b1kV6DkPAnxd5ixfnxCpjxmKwqjjaYmCZfHsFu24GXo"}],[{"text":"\ud83d\udcc8 Chart","callback_data":"chart:2b1kV6DkPAnxd5ixfnxCpjxmKwqjjaYmCZfHsFu24GXo:1h"},{"text":"\u2753 Why","callback_data":"why:2v5hbp37"},{"text":"\ud83d\udd15 Mute 4 h","callback_data":"hush:2b1kV6DkPAnxd5ixfnxCpjxmKwqjjaYmCZfHsFu24GXo:4:4"}]]}',0,1797337050.05);
INSERT INTO "posted" VALUES(11,10,'🆘 <b>PYUSD BLACK_SWAN</b>: 13.00% below its peg

Selling $1,000 pays $0.8700 each
Selling $10,000 cost no extra, 3 min 24 s ago
Redeems for $1.0000

It crossed the BLACK_SWAN line of 4.00%.
The market fell. As far as is known, redemption value held.
Verified customers of its issuer can convert it to $1 at any hour. Everyone else gets the market price.

💼 You hold 12,000 PYUSD: <b>$1,560.00</b> short of redemption value.

<i>BLACK_SWAN stands until an operator has reviewed it.</i>
<tg-time unix="1797336827" format="t">12:13 UTC</tg-time> · <code>/why 2v5hbp37</code>','{"inline_keyboard":[[{"text":"\ud83d\udcb1 What would I get?","callback_data":"quote:2b1kV6DkPAnxd5ixfnxCpjxmKwqjjaYmCZfHsFu24GXo:0"},{"text":"\ud83d\udca1 Risks","callback_data":"explain:2b1kV6DkPAnxd5ixfnxCpjxmKwqjjaYmCZfHsFu24GXo"}],[{"text":"\ud83d\udcc8 Chart","callback_data":"chart:2b1kV6DkPAnxd5ixfnxCpjxmKwqjjaYmCZfHsFu24GXo:1h"},{"text":"\u2753 Why","callback_data":"why:2v5hbp37"},{"text":"\ud83d\udd15 Mute 4 h","callback_data":"hush:2b1kV6DkPAnxd5ixfnxCpjxmKwqjjaYmCZfHsFu24GXo:4:4"}]]}',0,1797337050.1);
INSERT INTO "posted" VALUES(12,10,'🆘 <b>PYUSD BLACK_SWAN</b>: 13,00% por debajo de su paridad

Vender US$ 1.000 paga US$ 0,8700 por token
Vender US$ 10.000 no tenía coste adicional, hace 3 min 24 s
Se rescata a US$ 1,0000

Cruzó el límite de BLACK_SWAN, de 4,00%.
El mercado cayó. Hasta donde se sabe, el valor de rescate se mantuvo.
Los clientes verificados de su emisor pueden convertirlo en $1 a cualquier hora. Los demás obtienen el precio de mercado.

<i>BLACK_SWAN se mantiene hasta que un operador lo revise.</i>
<tg-time unix="1797336827" format="t">12:13 UTC</tg-time> · <code>/why 2v5hbp37</code>','{"inline_keyboard":[[{"text":"\ud83d\udcb1 \u00bfCu\u00e1nto recibir\u00eda?","callback_data":"quote:2b1kV6DkPAnxd5ixfnxCpjxmKwqjjaYmCZfHsFu24GXo:0"},{"text":"\ud83d\udca1 Riesgos","callback_data":"explain:2b1kV6DkPAnxd5ixfnxCpjxmKwqjjaYmCZfHsFu24GXo"}],[{"text":"\ud83d\udcc8 Gr\u00e1fico","callback_data":"chart:2b1kV6DkPAnxd5ixfnxCpjxmKwqjjaYmCZfHsFu24GXo:1h"},{"text":"\u2753 Por qu\u00e9","callback_data":"why:2v5hbp37"},{"text":"\ud83d\udd15 Pausar 4 h","callback_data":"hush:2b1kV6DkPAnxd5ixfnxCpjxmKwqjjaYmCZfHsFu24GXo:4:4"}]]}',0,1797337050.15);
INSERT INTO "posted" VALUES(-1002,5,'🆘 <b>PYUSD BLACK_SWAN</b>: deeper, now 30.00% below its peg

Selling $1,000 pays $0.7000 each
Selling $10,000 cost no extra, 3 min 55 s ago
Redeems for $1.0000

The worst that I had told you was 13.00%.
The market fell. As far as is known, redemption value held.
Verified customers of its issuer can convert it to $1 at any hour. Everyone else gets the market price.

<i>BLACK_SWAN stands until an operator has reviewed it.</i>
<tg-time unix="1797337065" format="t">12:17 UTC</tg-time> · <code>/why n4qj246q</code>','{"inline_keyboard":[[{"text":"\ud83d\udcb1 What would I get?","callback_data":"quote:2b1kV6DkPAnxd5ixfnxCpjxmKwqjjaYmCZfHsFu24GXo:0"},{"text":"\ud83d\udca1 Risks","callback_data":"explain:2b1kV6DkPAnxd5ixfnxCpjxmKwqjjaYmCZfHsFu24GXo"}],[{"text":"\ud83d\udcc8 Chart","callback_data":"chart:2b1kV6DkPAnxd5ixfnxCpjxmKwqjjaYmCZfHsFu24GXo:1h"},{"text":"\u2753 Why","callback_data":"why:n4qj246q"},{"text":"\ud83d\udd15 Mute 4 h","callback_data":"hush:2b1kV6DkPAnxd5ixfnxCpjxmKwqjjaYmCZfHsFu24GXo:4:4"}]]}',0,1797338230.0);
INSERT INTO "posted" VALUES(-1001,7,'🆘 <b>PYUSD BLACK_SWAN</b>: deeper, now 30.00% below its peg

Selling $1,000 pays $0.7000 each
Selling $10,000 cost no extra, 3 min 55 s ago
Redeems for $1.0000

The worst that I had told you was 13.00%.
The market fell. As far as is known, redemption value held.
Verified customers of its issuer can convert it to $1 at any hour. Everyone else gets the market price.

<i>BLACK_SWAN stands until an operator has reviewed it.</i>
<tg-time unix="1797337065" format="t">12:17 UTC</tg-time> · <code>/why n4qj246q</code>','{"inline_keyboard":[[{"text":"\ud83d\udcb1 What would I get?","callback_data":"quote:2b1kV6DkPAnxd5ixfnxCpjxmKwqjjaYmCZfHsFu24GXo:0"},{"text":"\ud83d\udca1 Risks","callback_data":"explain:2b1kV6DkPAnxd5ixfnxCpjxmKwqjjaYmCZfHsFu24GXo"}],[{"text":"\ud83d\udcc8 Chart","callback_data":"chart:2b1kV6DkPAnxd5ixfnxCpjxmKwqjjaYmCZfHsFu24GXo:1h"},{"text":"\u2753 Why","callback_data":"why:n4qj246q"},{"text":"\ud83d\udd15 Mute 4 h","callback_data":"hush:2b1kV6DkPAnxd5ixfnxCpjxmKwqjjaYmCZfHsFu24GXo:4:4"}]]}',0,1797338230.05);
INSERT INTO "posted" VALUES(11,11,'🆘 <b>PYUSD BLACK_SWAN</b>: deeper, now 30.00% below its peg

Selling $1,000 pays $0.7000 each
Selling $10,000 cost no extra, 3 min 55 s ago
Redeems for $1.0000

The worst that I had told you was 13.00%.
The market fell. As far as is known, redemption value held.
Verified customers of its issuer can convert it to $1 at any hour. Everyone else gets the market price.

💼 You hold 12,000 PYUSD: <b>$3,600.00</b> short of redemption value.

<i>BLACK_SWAN stands until an operator has reviewed it.</i>
<tg-time unix="1797337065" format="t">12:17 UTC</tg-time> · <code>/why n4qj246q</code>','{"inline_keyboard":[[{"text":"\ud83d\udcb1 What would I get?","callback_data":"quote:2b1kV6DkPAnxd5ixfnxCpjxmKwqjjaYmCZfHsFu24GXo:0"},{"text":"\ud83d\udca1 Risks","callback_data":"explain:2b1kV6DkPAnxd5ixfnxCpjxmKwqjjaYmCZfHsFu24GXo"}],[{"text":"\ud83d\udcc8 Chart","callback_data":"chart:2b1kV6DkPAnxd5ixfnxCpjxmKwqjjaYmCZfHsFu24GXo:1h"},{"text":"\u2753 Why","callback_data":"why:n4qj246q"},{"text":"\ud83d\udd15 Mute 4 h","callback_data":"hush:2b1kV6DkPAnxd5ixfnxCpjxmKwqjjaYmCZfHsFu24GXo:4:4"}]]}',0,1797338230.1);
INSERT INTO "posted" VALUES(12,11,'🆘 <b>PYUSD BLACK_SWAN</b>: cae más, ahora 30,00% por debajo de su paridad

Vender US$ 1.000 paga US$ 0,7000 por token
Vender US$ 10.000 no tenía coste adicional, hace 3 min 55 s
Se rescata a US$ 1,0000

Lo peor que te había avisado era 13,00%.
El mercado cayó. Hasta donde se sabe, el valor de rescate se mantuvo.
Los clientes verificados de su emisor pueden convertirlo en $1 a cualquier hora. Los demás obtienen el precio de mercado.

<i>BLACK_SWAN se mantiene hasta que un operador lo revise.</i>
<tg-time unix="1797337065" format="t">12:17 UTC</tg-time> · <code>/why n4qj246q</code>','{"inline_keyboard":[[{"text":"\ud83d\udcb1 \u00bfCu\u00e1nto recibir\u00eda?","callback_data":"quote:2b1kV6DkPAnxd5ixfnxCpjxmKwqjjaYmCZfHsFu24GXo:0"},{"text":"\ud83d\udca1 Riesgos","callback_data":"explain:2b1kV6DkPAnxd5ixfnxCpjxmKwqjjaYmCZfHsFu24GXo"}],[{"text":"\ud83d\udcc8 Gr\u00e1fico","callback_data":"chart:2b1kV6DkPAnxd5ixfnxCpjxmKwqjjaYmCZfHsFu24GXo:1h"},{"text":"\u2753 Por qu\u00e9","callback_data":"why:n4qj246q"},{"text":"\ud83d\udd15 Pausar 4 h","callback_data":"hush:2b1kV6DkPAnxd5ixfnxCpjxmKwqjjaYmCZfHsFu24GXo:4:4"}]]}',0,1797338230.15);
INSERT INTO "posted" VALUES(-1002,6,'🟡 <b>jitoSOL DRIFT</b>: 3.00% below redemption value

Selling $1,000 pays 1.3024 SOL ($195.36) each
Selling $10,000 cost no extra, 3 min 53 s ago
Redeems for 1.3427 SOL ($201.41)

It crossed the DRIFT line of 0.30%.
The market fell. As far as is known, redemption value held.
Anyone can unstake it for its redemption value, which takes up to about two days.

<tg-time unix="1797337239" format="t">12:20 UTC</tg-time> · <code>/why c5k8xks8</code>','{"inline_keyboard":[[{"text":"\ud83d\udcb1 What would I get?","callback_data":"quote:J1toso1uCk3RLmjorhTtrVwY9HJ7X8V9yYac6Y7kGCPn:0"},{"text":"\ud83d\udca1 Risks","callback_data":"explain:J1toso1uCk3RLmjorhTtrVwY9HJ7X8V9yYac6Y7kGCPn"}],[{"text":"\ud83d\udcc8 Chart","callback_data":"chart:J1toso1uCk3RLmjorhTtrVwY9HJ7X8V9yYac6Y7kGCPn:1h"},{"text":"\u2753 Why","callback_data":"why:c5k8xks8"},{"text":"\ud83d\udd15 Mute 4 h","callback_data":"hush:J1toso1uCk3RLmjorhTtrVwY9HJ7X8V9yYac6Y7kGCPn:1:4"}]]}',0,1797337239.5);
INSERT INTO "posted" VALUES(11,12,'🟡 <b>jitoSOL DRIFT</b>: 3.00% below redemption value

Selling $1,000 pays 1.3024 SOL ($195.36) each
Selling $10,000 cost no extra, 3 min 53 s ago
Redeems for 1.3427 SOL ($201.41)

It crossed the DRIFT line of 0.30%.
The market fell. As far as is known, redemption value held.
Anyone can unstake it for its redemption value, which takes up to about two days.

💼 You hold 540 jitoSOL (540 in Kamino): <b>$3,262.76</b> short of redemption value.
🏦 <b>Kamino loan</b>: 537.08 SOL owed against 540 jitoSOL.
Kamino prices jitoSOL at 1.3427 SOL. It uses the redemption rate, so <b>a market discount does not move your liquidation line</b>. A fall in that rate does.
Liquidation can begin if Kamino''s price falls <b>19.48%</b>, to 1.0811 SOL.
I send no liquidation alerts.

<tg-time unix="1797337239" format="t">12:20 UTC</tg-time> · <code>/why c5k8xks8</code>','{"inline_keyboard":[[{"text":"\ud83d\udcb1 What would I get?","callback_data":"quote:J1toso1uCk3RLmjorhTtrVwY9HJ7X8V9yYac6Y7kGCPn:0"},{"text":"\ud83d\udca1 Risks","callback_data":"explain:J1toso1uCk3RLmjorhTtrVwY9HJ7X8V9yYac6Y7kGCPn"}],[{"text":"\ud83d\udcc8 Chart","callback_data":"chart:J1toso1uCk3RLmjorhTtrVwY9HJ7X8V9yYac6Y7kGCPn:1h"},{"text":"\u2753 Why","callback_data":"why:c5k8xks8"},{"text":"\ud83d\udd15 Mute 4 h","callback_data":"hush:J1toso1uCk3RLmjorhTtrVwY9HJ7X8V9yYac6Y7kGCPn:1:4"}]]}',0,1797337239.5);
INSERT INTO "posted" VALUES(12,12,'🟡 <b>jitoSOL DRIFT</b>: 3,00% por debajo del valor de rescate

Vender US$ 1.000 paga 1,3024 SOL (US$ 195,36) por token
Vender US$ 10.000 no tenía coste adicional, hace 3 min 53 s
Se rescata a 1,3427 SOL (US$ 201,41)

Cruzó el límite de DRIFT, de 0,30%.
El mercado cayó. Hasta donde se sabe, el valor de rescate se mantuvo.
Cualquiera puede retirarlo del staking por su valor de rescate, lo que tarda hasta unos dos días.

<tg-time unix="1797337239" format="t">12:20 UTC</tg-time> · <code>/why c5k8xks8</code>','{"inline_keyboard":[[{"text":"\ud83d\udcb1 \u00bfCu\u00e1nto recibir\u00eda?","callback_data":"quote:J1toso1uCk3RLmjorhTtrVwY9HJ7X8V9yYac6Y7kGCPn:0"},{"text":"\ud83d\udca1 Riesgos","callback_data":"explain:J1toso1uCk3RLmjorhTtrVwY9HJ7X8V9yYac6Y7kGCPn"}],[{"text":"\ud83d\udcc8 Gr\u00e1fico","callback_data":"chart:J1toso1uCk3RLmjorhTtrVwY9HJ7X8V9yYac6Y7kGCPn:1h"},{"text":"\u2753 Por qu\u00e9","callback_data":"why:c5k8xks8"},{"text":"\ud83d\udd15 Pausar 4 h","callback_data":"hush:J1toso1uCk3RLmjorhTtrVwY9HJ7X8V9yYac6Y7kGCPn:1:4"}]]}',0,1.79733723953412961957e+09);
INSERT INTO "posted" VALUES(-1002,7,'🚨 <b>jitoSOL DEPEG</b>: 3.00% below redemption value

Selling $1,000 pays 1.3024 SOL ($195.36) each
Selling $10,000 cost no extra, 4 min 8 s ago
Redeems for 1.3427 SOL ($201.41)

It crossed the DEPEG line of 2.00%.
The market fell. As far as is known, redemption value held.
Anyone can unstake it for its redemption value, which takes up to about two days.

<tg-time unix="1797337254" format="t">12:20 UTC</tg-time> · <code>/why 86hkyfhw</code>','{"inline_keyboard":[[{"text":"\ud83d\udcb1 What would I get?","callback_data":"quote:J1toso1uCk3RLmjorhTtrVwY9HJ7X8V9yYac6Y7kGCPn:0"},{"text":"\ud83d\udca1 Risks","callback_data":"explain:J1toso1uCk3RLmjorhTtrVwY9HJ7X8V9yYac6Y7kGCPn"}],[{"text":"\ud83d\udcc8 Chart","callback_data":"chart:J1toso1uCk3RLmjorhTtrVwY9HJ7X8V9yYac6Y7kGCPn:1h"},{"text":"\u2753 Why","callback_data":"why:86hkyfhw"},{"text":"\ud83d\udd15 Mute 4 h","callback_data":"hush:J1toso1uCk3RLmjorhTtrVwY9HJ7X8V9yYac6Y7kGCPn:2:4"}]]}',0,1797337272.201);
INSERT INTO "posted" VALUES(11,13,'🚨 <b>jitoSOL DEPEG</b>: 3.00% below redemption value

Selling $1,000 pays 1.3024 SOL ($195.36) each
Selling $10,000 cost no extra, 4 min 8 s ago
Redeems for 1.3427 SOL ($201.41)

It crossed the DEPEG line of 2.00%.
The market fell. As far as is known, redemption value held.
Anyone can unstake it for its redemption value, which takes up to about two days.

💼 You hold 540 jitoSOL (540 in Kamino): <b>$3,262.76</b> short of redemption value.
🏦 <b>Kamino loan</b>: 537.08 SOL owed against 540 jitoSOL.
Kamino prices jitoSOL at 1.3427 SOL. It uses the redemption rate, so <b>a market discount does not move your liquidation line</b>. A fall in that rate does.
Liquidation can begin if Kamino''s price falls <b>19.48%</b>, to 1.0811 SOL.
I send no liquidation alerts.

<tg-time unix="1797337254" format="t">12:20 UTC</tg-time> · <code>/why 86hkyfhw</code>','{"inline_keyboard":[[{"text":"\ud83d\udcb1 What would I get?","callback_data":"quote:J1toso1uCk3RLmjorhTtrVwY9HJ7X8V9yYac6Y7kGCPn:0"},{"text":"\ud83d\udca1 Risks","callback_data":"explain:J1toso1uCk3RLmjorhTtrVwY9HJ7X8V9yYac6Y7kGCPn"}],[{"text":"\ud83d\udcc8 Chart","callback_data":"chart:J1toso1uCk3RLmjorhTtrVwY9HJ7X8V9yYac6Y7kGCPn:1h"},{"text":"\u2753 Why","callback_data":"why:86hkyfhw"},{"text":"\ud83d\udd15 Mute 4 h","callback_data":"hush:J1toso1uCk3RLmjorhTtrVwY9HJ7X8V9yYac6Y7kGCPn:2:4"}]]}',0,1797337272.201);
INSERT INTO "posted" VALUES(12,13,'🚨 <b>jitoSOL DEPEG</b>: 3,00% por debajo del valor de rescate

Vender US$ 1.000 paga 1,3024 SOL (US$ 195,36) por token
Vender US$ 10.000 no tenía coste adicional, hace 4 min 8 s
Se rescata a 1,3427 SOL (US$ 201,41)

Cruzó el límite de DEPEG, de 2,00%.
El mercado cayó. Hasta donde se sabe, el valor de rescate se mantuvo.
Cualquiera puede retirarlo del staking por su valor de rescate, lo que tarda hasta unos dos días.

<tg-time unix="1797337254" format="t">12:20 UTC</tg-time> · <code>/why 86hkyfhw</code>','{"inline_keyboard":[[{"text":"\ud83d\udcb1 \u00bfCu\u00e1nto recibir\u00eda?","callback_data":"quote:J1toso1uCk3RLmjorhTtrVwY9HJ7X8V9yYac6Y7kGCPn:0"},{"text":"\ud83d\udca1 Riesgos","callback_data":"explain:J1toso1uCk3RLmjorhTtrVwY9HJ7X8V9yYac6Y7kGCPn"}],[{"text":"\ud83d\udcc8 Gr\u00e1fico","callback_data":"chart:J1toso1uCk3RLmjorhTtrVwY9HJ7X8V9yYac6Y7kGCPn:1h"},{"text":"\u2753 Por qu\u00e9","callback_data":"why:86hkyfhw"},{"text":"\ud83d\udd15 Pausar 4 h","callback_data":"hush:J1toso1uCk3RLmjorhTtrVwY9HJ7X8V9yYac6Y7kGCPn:2:4"}]]}',0,1.79733727223512959481e+09);
INSERT INTO "posted" VALUES(-1002,8,'🚨 <b>mSOL NAV DROP</b>: redemption value fell 3.00%

Selling $1,000 pays 1.2180 SOL ($182.70) each
Selling $10,000 cost no extra, 6 min ago
Redeems for 1.2180 SOL ($182.70)

The backing itself fell: from 1.2557 SOL to 1.2180 SOL a token.
By its prices alone it is PEGGED.
Anyone can unstake it for its redemption value, which takes up to about two days.

<tg-time unix="1797337440" format="t">12:24 UTC</tg-time> · <code>/why rbydzr9h</code>','{"inline_keyboard":[[{"text":"\ud83d\udcb1 What would I get?","callback_data":"quote:mSoLzYCxHdYgdzU16g5QSh3i5K3z3KZK7ytfqcJm7So:0"},{"text":"\ud83d\udca1 Risks","callback_data":"explain:mSoLzYCxHdYgdzU16g5QSh3i5K3z3KZK7ytfqcJm7So"}],[{"text":"\ud83d\udcc8 Chart","callback_data":"chart:mSoLzYCxHdYgdzU16g5QSh3i5K3z3KZK7ytfqcJm7So:1h"},{"text":"\u2753 Why","callback_data":"why:rbydzr9h"},{"text":"\ud83d\udd15 Mute 4 h","callback_data":"hush:mSoLzYCxHdYgdzU16g5QSh3i5K3z3KZK7ytfqcJm7So:3:4"}]]}',0,1797337440.0);
INSERT INTO "posted" VALUES(11,14,'🚨 <b>mSOL NAV DROP</b>: redemption value fell 3.00%

Selling $1,000 pays 1.2180 SOL ($182.70) each
Selling $10,000 cost no extra, 6 min ago
Redeems for 1.2180 SOL ($182.70)

The backing itself fell: from 1.2557 SOL to 1.2180 SOL a token.
By its prices alone it is PEGGED.
Anyone can unstake it for its redemption value, which takes up to about two days.

💼 You hold 100 mSOL: <b>$565.07</b> less than before this began (−3.00%).

<tg-time unix="1797337440" format="t">12:24 UTC</tg-time> · <code>/why rbydzr9h</code>','{"inline_keyboard":[[{"text":"\ud83d\udcb1 What would I get?","callback_data":"quote:mSoLzYCxHdYgdzU16g5QSh3i5K3z3KZK7ytfqcJm7So:0"},{"text":"\ud83d\udca1 Risks","callback_data":"explain:mSoLzYCxHdYgdzU16g5QSh3i5K3z3KZK7ytfqcJm7So"}],[{"text":"\ud83d\udcc8 Chart","callback_data":"chart:mSoLzYCxHdYgdzU16g5QSh3i5K3z3KZK7ytfqcJm7So:1h"},{"text":"\u2753 Why","callback_data":"why:rbydzr9h"},{"text":"\ud83d\udd15 Mute 4 h","callback_data":"hush:mSoLzYCxHdYgdzU16g5QSh3i5K3z3KZK7ytfqcJm7So:3:4"}]]}',0,1797337440.0);
INSERT INTO "posted" VALUES(-1002,9,'⛔ <b>USDG HALTED</b>: transfers are paused

Nobody can sell or send it until the pause is lifted.
Its mint''s pause switch is on.
By its prices alone it is PEGGED. <a href="https://solscan.io/account/2u1tszSeqZ3qBWF3uNGPFc8TzMk2tdiwknnRMWGWjGWH">See the account</a>

<tg-time unix="1797337627" format="t">12:27 UTC</tg-time> · <code>/why gtex78mn</code>','{"inline_keyboard":[[{"text":"\ud83d\udcb1 What would I get?","callback_data":"quote:2u1tszSeqZ3qBWF3uNGPFc8TzMk2tdiwknnRMWGWjGWH:0"},{"text":"\ud83d\udca1 Risks","callback_data":"explain:2u1tszSeqZ3qBWF3uNGPFc8TzMk2tdiwknnRMWGWjGWH"}],[{"text":"\ud83d\udcc8 Chart","callback_data":"chart:2u1tszSeqZ3qBWF3uNGPFc8TzMk2tdiwknnRMWGWjGWH:1h"},{"text":"\u2753 Why","callback_data":"why:gtex78mn"},{"text":"\ud83d\udd15 Mute 4 h","callback_data":"hush:2u1tszSeqZ3qBWF3uNGPFc8TzMk2tdiwknnRMWGWjGWH:3:4"}]]}',0,1797337627.0);
INSERT INTO "posted" VALUES(11,15,'⛔ <b>USDG HALTED</b>: transfers are paused

Nobody can sell or send it until the pause is lifted.
Its mint''s pause switch is on.
By its prices alone it is PEGGED. <a href="https://solscan.io/account/2u1tszSeqZ3qBWF3uNGPFc8TzMk2tdiwknnRMWGWjGWH">See the account</a>

<tg-time unix="1797337627" format="t">12:27 UTC</tg-time> · <code>/why gtex78mn</code>','{"inline_keyboard":[[{"text":"\ud83d\udcb1 What would I get?","callback_data":"quote:2u1tszSeqZ3qBWF3uNGPFc8TzMk2tdiwknnRMWGWjGWH:0"},{"text":"\ud83d\udca1 Risks","callback_data":"explain:2u1tszSeqZ3qBWF3uNGPFc8TzMk2tdiwknnRMWGWjGWH"}],[{"text":"\ud83d\udcc8 Chart","callback_data":"chart:2u1tszSeqZ3qBWF3uNGPFc8TzMk2tdiwknnRMWGWjGWH:1h"},{"text":"\u2753 Why","callback_data":"why:gtex78mn"},{"text":"\ud83d\udd15 Mute 4 h","callback_data":"hush:2u1tszSeqZ3qBWF3uNGPFc8TzMk2tdiwknnRMWGWjGWH:3:4"}]]}',0,1797337627.0);
INSERT INTO "posted" VALUES(-1002,10,'🟡 <b>USDT DRIFT</b>: 0.70% premium to its peg

Selling $1,000 pays $1.0070 each
Selling $10,000 cost no extra, 11 min ago
Redeems for $1.0000

It crossed the DRIFT line of 0.25%.
The market rose. As far as is known, redemption value held.
A premium costs a holder nothing. A buyer pays more than it redeems for.

<tg-time unix="1797337829" format="t">12:30 UTC</tg-time> · <code>/why 7yd5p3bm</code>','{"inline_keyboard":[[{"text":"\ud83d\udcb1 What would I get?","callback_data":"quote:Es9vMFrzaCERmJfrF4H2FYD4KCoNkY11McCe8BenwNYB:0"},{"text":"\ud83d\udca1 Risks","callback_data":"explain:Es9vMFrzaCERmJfrF4H2FYD4KCoNkY11McCe8BenwNYB"}],[{"text":"\ud83d\udcc8 Chart","callback_data":"chart:Es9vMFrzaCERmJfrF4H2FYD4KCoNkY11McCe8BenwNYB:1h"},{"text":"\u2753 Why","callback_data":"why:7yd5p3bm"},{"text":"\ud83d\udd15 Mute 4 h","callback_data":"hush:Es9vMFrzaCERmJfrF4H2FYD4KCoNkY11McCe8BenwNYB:1:4"}]]}',0,1797337829.6);
INSERT INTO "posted" VALUES(11,16,'🟡 <b>USDT DRIFT</b>: 0.70% premium to its peg

Selling $1,000 pays $1.0070 each
Selling $10,000 cost no extra, 11 min ago
Redeems for $1.0000

It crossed the DRIFT line of 0.25%.
The market rose. As far as is known, redemption value held.
A premium costs a holder nothing. A buyer pays more than it redeems for.

<tg-time unix="1797337829" format="t">12:30 UTC</tg-time> · <code>/why 7yd5p3bm</code>','{"inline_keyboard":[[{"text":"\ud83d\udcb1 What would I get?","callback_data":"quote:Es9vMFrzaCERmJfrF4H2FYD4KCoNkY11McCe8BenwNYB:0"},{"text":"\ud83d\udca1 Risks","callback_data":"explain:Es9vMFrzaCERmJfrF4H2FYD4KCoNkY11McCe8BenwNYB"}],[{"text":"\ud83d\udcc8 Chart","callback_data":"chart:Es9vMFrzaCERmJfrF4H2FYD4KCoNkY11McCe8BenwNYB:1h"},{"text":"\u2753 Why","callback_data":"why:7yd5p3bm"},{"text":"\ud83d\udd15 Mute 4 h","callback_data":"hush:Es9vMFrzaCERmJfrF4H2FYD4KCoNkY11McCe8BenwNYB:1:4"}]]}',0,1797337829.6);
INSERT INTO "posted" VALUES(12,14,'🟡 <b>USDT DRIFT</b>: prima del 0,70% sobre su paridad

Vender US$ 1.000 paga US$ 1,0070 por token
Vender US$ 10.000 no tenía coste adicional, hace 11 min
Se rescata a US$ 1,0000

Cruzó el límite de DRIFT, de 0,25%.
El mercado subió. Hasta donde se sabe, el valor de rescate se mantuvo.
Una prima no le cuesta nada a quien lo tiene. Quien compra paga más de lo que vale al rescatarlo.

<tg-time unix="1797337829" format="t">12:30 UTC</tg-time> · <code>/why 7yd5p3bm</code>','{"inline_keyboard":[[{"text":"\ud83d\udcb1 \u00bfCu\u00e1nto recibir\u00eda?","callback_data":"quote:Es9vMFrzaCERmJfrF4H2FYD4KCoNkY11McCe8BenwNYB:0"},{"text":"\ud83d\udca1 Riesgos","callback_data":"explain:Es9vMFrzaCERmJfrF4H2FYD4KCoNkY11McCe8BenwNYB"}],[{"text":"\ud83d\udcc8 Gr\u00e1fico","callback_data":"chart:Es9vMFrzaCERmJfrF4H2FYD4KCoNkY11McCe8BenwNYB:1h"},{"text":"\u2753 Por qu\u00e9","callback_data":"why:7yd5p3bm"},{"text":"\ud83d\udd15 Pausar 4 h","callback_data":"hush:Es9vMFrzaCERmJfrF4H2FYD4KCoNkY11McCe8BenwNYB:1:4"}]]}',0,1.79733782963412976269e+09);
INSERT INTO "posted" VALUES(-1002,11,'🚨 <b>USDT DEPEG</b>: 0.70% premium to its peg

Selling $1,000 pays $1.0070 each
Selling $10,000 cost no extra, 11 min ago
Redeems for $1.0000

It crossed the DEPEG line of 0.50%.
The market rose. As far as is known, redemption value held.
A premium costs a holder nothing. A buyer pays more than it redeems for.

<tg-time unix="1797337844" format="t">12:30 UTC</tg-time> · <code>/why fedqwm8r</code>','{"inline_keyboard":[[{"text":"\ud83d\udcb1 What would I get?","callback_data":"quote:Es9vMFrzaCERmJfrF4H2FYD4KCoNkY11McCe8BenwNYB:0"},{"text":"\ud83d\udca1 Risks","callback_data":"explain:Es9vMFrzaCERmJfrF4H2FYD4KCoNkY11McCe8BenwNYB"}],[{"text":"\ud83d\udcc8 Chart","callback_data":"chart:Es9vMFrzaCERmJfrF4H2FYD4KCoNkY11McCe8BenwNYB:1h"},{"text":"\u2753 Why","callback_data":"why:fedqwm8r"},{"text":"\ud83d\udd15 Mute 4 h","callback_data":"hush:Es9vMFrzaCERmJfrF4H2FYD4KCoNkY11McCe8BenwNYB:2:4"}]]}',0,1797337862.301);
INSERT INTO "posted" VALUES(11,17,'🚨 <b>USDT DEPEG</b>: 0.70% premium to its peg

Selling $1,000 pays $1.0070 each
Selling $10,000 cost no extra, 11 min ago
Redeems for $1.0000

It crossed the DEPEG line of 0.50%.
The market rose. As far as is known, redemption value held.
A premium costs a holder nothing. A buyer pays more than it redeems for.

<tg-time unix="1797337844" format="t">12:30 UTC</tg-time> · <code>/why fedqwm8r</code>','{"inline_keyboard":[[{"text":"\ud83d\udcb1 What would I get?","callback_data":"quote:Es9vMFrzaCERmJfrF4H2FYD4KCoNkY11McCe8BenwNYB:0"},{"text":"\ud83d\udca1 Risks","callback_data":"explain:Es9vMFrzaCERmJfrF4H2FYD4KCoNkY11McCe8BenwNYB"}],[{"text":"\ud83d\udcc8 Chart","callback_data":"chart:Es9vMFrzaCERmJfrF4H2FYD4KCoNkY11McCe8BenwNYB:1h"},{"text":"\u2753 Why","callback_data":"why:fedqwm8r"},{"text":"\ud83d\udd15 Mute 4 h","callback_data":"hush:Es9vMFrzaCERmJfrF4H2FYD4KCoNkY11McCe8BenwNYB:2:4"}]]}',0,1797337862.301);
INSERT INTO "posted" VALUES(12,15,'🚨 <b>USDT DEPEG</b>: prima del 0,70% sobre su paridad

Vender US$ 1.000 paga US$ 1,0070 por token
Vender US$ 10.000 no tenía coste adicional, hace 11 min
Se rescata a US$ 1,0000

Cruzó el límite de DEPEG, de 0,50%.
El mercado subió. Hasta donde se sabe, el valor de rescate se mantuvo.
Una prima no le cuesta nada a quien lo tiene. Quien compra paga más de lo que vale al rescatarlo.

<tg-time unix="1797337844" format="t">12:30 UTC</tg-time> · <code>/why fedqwm8r</code>','{"inline_keyboard":[[{"text":"\ud83d\udcb1 \u00bfCu\u00e1nto recibir\u00eda?","callback_data":"quote:Es9vMFrzaCERmJfrF4H2FYD4KCoNkY11McCe8BenwNYB:0"},{"text":"\ud83d\udca1 Riesgos","callback_data":"explain:Es9vMFrzaCERmJfrF4H2FYD4KCoNkY11McCe8BenwNYB"}],[{"text":"\ud83d\udcc8 Gr\u00e1fico","callback_data":"chart:Es9vMFrzaCERmJfrF4H2FYD4KCoNkY11McCe8BenwNYB:1h"},{"text":"\u2753 Por qu\u00e9","callback_data":"why:fedqwm8r"},{"text":"\ud83d\udd15 Pausar 4 h","callback_data":"hush:Es9vMFrzaCERmJfrF4H2FYD4KCoNkY11McCe8BenwNYB:2:4"}]]}',0,1.79733786233512973784e+09);
INSERT INTO "posted" VALUES(-1002,12,'🚨 <b>USDS DEPEG</b>: 1.00% below its peg

Selling $1,000 pays $0.9900 each
Selling $10,000 cost no extra, 15 min ago
Redeems for $1.0000

It crossed the DEPEG line of 0.50%.
The market fell. As far as is known, redemption value held.
It can be swapped for USDC at par on Ethereum, after crossing a bridge. On Solana it pays the market price.

<tg-time unix="1797338033" format="t">12:33 UTC</tg-time> · <code>/why xcn96zba</code>','{"inline_keyboard":[[{"text":"\ud83d\udcb1 What would I get?","callback_data":"quote:USDSwr9ApdHk5bvJKMjzff41FfuX8bSxdKcR81vTwcA:0"},{"text":"\ud83d\udca1 Risks","callback_data":"explain:USDSwr9ApdHk5bvJKMjzff41FfuX8bSxdKcR81vTwcA"}],[{"text":"\ud83d\udcc8 Chart","callback_data":"chart:USDSwr9ApdHk5bvJKMjzff41FfuX8bSxdKcR81vTwcA:1h"},{"text":"\u2753 Why","callback_data":"why:xcn96zba"},{"text":"\ud83d\udd15 Mute 4 h","callback_data":"hush:USDSwr9ApdHk5bvJKMjzff41FfuX8bSxdKcR81vTwcA:2:4"}]]}',0,1797338033.3);
INSERT INTO "posted" VALUES(-1001,8,'🚨 <b>USDS DEPEG</b>: 1.00% below its peg

Selling $1,000 pays $0.9900 each
Selling $10,000 cost no extra, 15 min ago
Redeems for $1.0000

It crossed the DEPEG line of 0.50%.
The market fell. As far as is known, redemption value held.
It can be swapped for USDC at par on Ethereum, after crossing a bridge. On Solana it pays the market price.

<tg-time unix="1797338033" format="t">12:33 UTC</tg-time> · <code>/why xcn96zba</code>','{"inline_keyboard":[[{"text":"\ud83d\udcb1 What would I get?","callback_data":"quote:USDSwr9ApdHk5bvJKMjzff41FfuX8bSxdKcR81vTwcA:0"},{"text":"\ud83d\udca1 Risks","callback_data":"explain:USDSwr9ApdHk5bvJKMjzff41FfuX8bSxdKcR81vTwcA"}],[{"text":"\ud83d\udcc8 Chart","callback_data":"chart:USDSwr9ApdHk5bvJKMjzff41FfuX8bSxdKcR81vTwcA:1h"},{"text":"\u2753 Why","callback_data":"why:xcn96zba"},{"text":"\ud83d\udd15 Mute 4 h","callback_data":"hush:USDSwr9ApdHk5bvJKMjzff41FfuX8bSxdKcR81vTwcA:2:4"}]]}',0,1797338033.3);
INSERT INTO "posted" VALUES(11,18,'🚨 <b>USDS DEPEG</b>: 1.00% below its peg

Selling $1,000 pays $0.9900 each
Selling $10,000 cost no extra, 15 min ago
Redeems for $1.0000

It crossed the DEPEG line of 0.50%.
The market fell. As far as is known, redemption value held.
It can be swapped for USDC at par on Ethereum, after crossing a bridge. On Solana it pays the market price.

<tg-time unix="1797338033" format="t">12:33 UTC</tg-time> · <code>/why xcn96zba</code>','{"inline_keyboard":[[{"text":"\ud83d\udcb1 What would I get?","callback_data":"quote:USDSwr9ApdHk5bvJKMjzff41FfuX8bSxdKcR81vTwcA:0"},{"text":"\ud83d\udca1 Risks","callback_data":"explain:USDSwr9ApdHk5bvJKMjzff41FfuX8bSxdKcR81vTwcA"}],[{"text":"\ud83d\udcc8 Chart","callback_data":"chart:USDSwr9ApdHk5bvJKMjzff41FfuX8bSxdKcR81vTwcA:1h"},{"text":"\u2753 Why","callback_data":"why:xcn96zba"},{"text":"\ud83d\udd15 Mute 4 h","callback_data":"hush:USDSwr9ApdHk5bvJKMjzff41FfuX8bSxdKcR81vTwcA:2:4"}]]}',0,1.79733803333412981038e+09);
INSERT INTO "posted" VALUES(13,3,'🚨 <b>USDS DEPEG</b>: 1.00% below its peg

Selling $1,000 pays $0.9900 each
Selling $10,000 cost no extra, 15 min ago
Redeems for $1.0000

It crossed the DEPEG line of 0.50%.
The market fell. As far as is known, redemption value held.
It can be swapped for USDC at par on Ethereum, after crossing a bridge. On Solana it pays the market price.

<tg-time unix="1797338033" format="t">12:33 UTC</tg-time> · <code>/why xcn96zba</code>','{"inline_keyboard":[[{"text":"\ud83d\udcb1 What would I get?","callback_data":"quote:USDSwr9ApdHk5bvJKMjzff41FfuX8bSxdKcR81vTwcA:0"},{"text":"\ud83d\udca1 Risks","callback_data":"explain:USDSwr9ApdHk5bvJKMjzff41FfuX8bSxdKcR81vTwcA"}],[{"text":"\ud83d\udcc8 Chart","callback_data":"chart:USDSwr9ApdHk5bvJKMjzff41FfuX8bSxdKcR81vTwcA:1h"},{"text":"\u2753 Why","callback_data":"why:xcn96zba"},{"text":"\ud83d\udd15 Mute 4 h","callback_data":"hush:USDSwr9ApdHk5bvJKMjzff41FfuX8bSxdKcR81vTwcA:2:4"}]]}',0,1.79733803336825942995e+09);
INSERT INTO "posted" VALUES(-1002,13,'🟡 <b>USDe DRIFT</b>: 1.50% below its peg

Selling $1,000 pays $0.9850 each
Selling $10,000 cost no extra, 8 min ago
Redeems for $1.0000

It crossed the DRIFT line of 0.25%.
The market fell. As far as is known, redemption value held.
Only customers that its issuer has approved can redeem it for $1. Everyone else gets the market price.

<tg-time unix="1797338430" format="t">12:40 UTC</tg-time> · <code>/why t6nn7vyn</code>','{"inline_keyboard":[[{"text":"\ud83d\udcb1 What would I get?","callback_data":"quote:DEkqHyPN7GMRJ5cArtQFAWefqbZb33Hyf6s5iCwjEonT:0"},{"text":"\ud83d\udca1 Risks","callback_data":"explain:DEkqHyPN7GMRJ5cArtQFAWefqbZb33Hyf6s5iCwjEonT"}],[{"text":"\ud83d\udcc8 Chart","callback_data":"chart:DEkqHyPN7GMRJ5cArtQFAWefqbZb33Hyf6s5iCwjEonT:1h"},{"text":"\u2753 Why","callback_data":"why:t6nn7vyn"},{"text":"\ud83d\udd15 Mute 4 h","callback_data":"hush:DEkqHyPN7GMRJ5cArtQFAWefqbZb33Hyf6s5iCwjEonT:1:4"}]]}',0,1797338430.2);
INSERT INTO "posted" VALUES(11,21,'🟡 <b>USDe DRIFT</b>: 1.50% below its peg

Selling $1,000 pays $0.9850 each
Selling $10,000 cost no extra, 8 min ago
Redeems for $1.0000

It crossed the DRIFT line of 0.25%.
The market fell. As far as is known, redemption value held.
Only customers that its issuer has approved can redeem it for $1. Everyone else gets the market price.

<tg-time unix="1797338430" format="t">12:40 UTC</tg-time> · <code>/why t6nn7vyn</code>','{"inline_keyboard":[[{"text":"\ud83d\udcb1 What would I get?","callback_data":"quote:DEkqHyPN7GMRJ5cArtQFAWefqbZb33Hyf6s5iCwjEonT:0"},{"text":"\ud83d\udca1 Risks","callback_data":"explain:DEkqHyPN7GMRJ5cArtQFAWefqbZb33Hyf6s5iCwjEonT"}],[{"text":"\ud83d\udcc8 Chart","callback_data":"chart:DEkqHyPN7GMRJ5cArtQFAWefqbZb33Hyf6s5iCwjEonT:1h"},{"text":"\u2753 Why","callback_data":"why:t6nn7vyn"},{"text":"\ud83d\udd15 Mute 4 h","callback_data":"hush:DEkqHyPN7GMRJ5cArtQFAWefqbZb33Hyf6s5iCwjEonT:1:4"}]]}',0,1797338430.2);
INSERT INTO "posted" VALUES(-1002,14,'🚨 <b>USDe DEPEG</b>: 1.50% below its peg

Selling $1,000 pays $0.9850 each
Selling $10,000 cost no extra, 8 min ago
Redeems for $1.0000

It crossed the DEPEG line of 1.00%.
The market fell. As far as is known, redemption value held.
Only customers that its issuer has approved can redeem it for $1. Everyone else gets the market price.

<tg-time unix="1797338447" format="t">12:40 UTC</tg-time> · <code>/why e29us9m2</code>','{"inline_keyboard":[[{"text":"\ud83d\udcb1 What would I get?","callback_data":"quote:DEkqHyPN7GMRJ5cArtQFAWefqbZb33Hyf6s5iCwjEonT:0"},{"text":"\ud83d\udca1 Risks","callback_data":"explain:DEkqHyPN7GMRJ5cArtQFAWefqbZb33Hyf6s5iCwjEonT"}],[{"text":"\ud83d\udcc8 Chart","callback_data":"chart:DEkqHyPN7GMRJ5cArtQFAWefqbZb33Hyf6s5iCwjEonT:1h"},{"text":"\u2753 Why","callback_data":"why:e29us9m2"},{"text":"\ud83d\udd15 Mute 4 h","callback_data":"hush:DEkqHyPN7GMRJ5cArtQFAWefqbZb33Hyf6s5iCwjEonT:2:4"}]]}',0,1797338465.001);
INSERT INTO "posted" VALUES(11,22,'🚨 <b>USDe DEPEG</b>: 1.50% below its peg

Selling $1,000 pays $0.9850 each
Selling $10,000 cost no extra, 8 min ago
Redeems for $1.0000

It crossed the DEPEG line of 1.00%.
The market fell. As far as is known, redemption value held.
Only customers that its issuer has approved can redeem it for $1. Everyone else gets the market price.

<tg-time unix="1797338447" format="t">12:40 UTC</tg-time> · <code>/why e29us9m2</code>','{"inline_keyboard":[[{"text":"\ud83d\udcb1 What would I get?","callback_data":"quote:DEkqHyPN7GMRJ5cArtQFAWefqbZb33Hyf6s5iCwjEonT:0"},{"text":"\ud83d\udca1 Risks","callback_data":"explain:DEkqHyPN7GMRJ5cArtQFAWefqbZb33Hyf6s5iCwjEonT"}],[{"text":"\ud83d\udcc8 Chart","callback_data":"chart:DEkqHyPN7GMRJ5cArtQFAWefqbZb33Hyf6s5iCwjEonT:1h"},{"text":"\u2753 Why","callback_data":"why:e29us9m2"},{"text":"\ud83d\udd15 Mute 4 h","callback_data":"hush:DEkqHyPN7GMRJ5cArtQFAWefqbZb33Hyf6s5iCwjEonT:2:4"}]]}',0,1797338465.001);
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
INSERT INTO "reading" VALUES('PYUSD','spread',1797338472.2,2000.0,2.00178664895974588937e+03,0.8,1.0);
INSERT INTO "reading" VALUES('PYUSD','spread',1797338489.0,2000.0,2.00125065427182198627e+03,0.8,1.0);
INSERT INTO "reading" VALUES('USDC','spread',1797338470.0,0.0,0.0,1.0,1.0);
INSERT INTO "reading" VALUES('USDC','spread',1797338475.0,0.0,0.0,1.0,1.0);
INSERT INTO "reading" VALUES('USDC','spread',1797338480.0,0.0,0.0,1.0,1.0);
INSERT INTO "reading" VALUES('USDC','spread',1797338485.0,0.0,0.0,1.0,1.0);
INSERT INTO "reading" VALUES('USDC','spread',1797338490.0,0.0,0.0,1.0,1.0);
INSERT INTO "reading" VALUES('USDC','spread',1797338495.0,0.0,0.0,1.0,1.0);
INSERT INTO "reading" VALUES('USDG','spread',1797338476.4,0.0,0.0,1.0,1.0);
INSERT INTO "reading" VALUES('USDS','spread',1797338474.3,100.0,9.99986799564468782381e+01,0.99,1.0);
INSERT INTO "reading" VALUES('USDS','spread',1797338493.2,100.0,9.999907596951284461e+01,0.99,1.0);
INSERT INTO "reading" VALUES('USDT','spread',1797338478.5,-70.0,-6.99999931240385109276e+01,1.007,1.0);
INSERT INTO "reading" VALUES('USDe','spread',1797338480.6,150.0,1.27022279174577846561e+02,0.985,1.0);
INSERT INTO "reading" VALUES('hyUSD','ratio',1797338470.0,1.59999999999999744206e+02,1.59999999999999744206e+02,NULL,NULL);
INSERT INTO "reading" VALUES('hyUSD','ratio',1797338475.0,1.59999999999999744206e+02,1.59999999999999744206e+02,NULL,NULL);
INSERT INTO "reading" VALUES('hyUSD','ratio',1797338480.0,1.59999999999999744206e+02,1.59999999999999744206e+02,NULL,NULL);
INSERT INTO "reading" VALUES('hyUSD','ratio',1797338485.0,1.59999999999999744206e+02,1.59999999999999744206e+02,NULL,NULL);
INSERT INTO "reading" VALUES('hyUSD','ratio',1797338490.0,1.59999999999999744206e+02,1.59999999999999744206e+02,NULL,NULL);
INSERT INTO "reading" VALUES('hyUSD','ratio',1797338495.0,1.59999999999999744206e+02,1.59999999999999744206e+02,NULL,NULL);
INSERT INTO "reading" VALUES('hyUSD','spread',1797338482.7,0.0,0.0,1.0,1.0);
INSERT INTO "reading" VALUES('jitoSOL','spread',1797338468.0,300.0,2.99999999936077301745e+02,1.30241900000857824259e+00,1.3427);
INSERT INTO "reading" VALUES('jitoSOL','spread',1797338486.9,300.0,2.99999999936087874624e+02,1.30241900000857824259e+00,1.3427);
INSERT INTO "reading" VALUES('mSOL','spread',1797338465.9,0.0,1.98809916241721043941e-05,1.21802900008120706942e+00,1.21802900009788572788e+00);
INSERT INTO "reading" VALUES('mSOL','spread',1797338491.1,0.0,1.3957773610076930278e-05,1.21802900008120706942e+00,1.21802900009788572788e+00);
CREATE TABLE subscription (
	chat_id BIGINT NOT NULL, 
	asset VARCHAR NOT NULL, 
	min_level INTEGER NOT NULL, 
	line_bps INTEGER, 
	muted_until DOUBLE, 
	told_level INTEGER NOT NULL, 
	told_line BOOLEAN NOT NULL, 
	told_blind BOOLEAN NOT NULL, 
	alert_message_id BIGINT, muted_level INTEGER, heard JSON, 
	CONSTRAINT pk_subscription PRIMARY KEY (chat_id, asset), 
	CONSTRAINT fk_subscription_chat_id FOREIGN KEY(chat_id) REFERENCES chat (id) ON DELETE CASCADE
);
INSERT INTO "subscription" VALUES(-1002,'USDC',1,NULL,NULL,0,0,0,NULL,NULL,NULL);
INSERT INTO "subscription" VALUES(-1002,'USDT',1,NULL,NULL,2,0,0,11,NULL,'{"level":"DEPEG","line":false,"blind":false,"alert_message_id":11,"incident_at":1797337829.6,"troubles":[{"kind":"spread","level":"DEPEG","rang":"DEPEG","bps":0.0,"premium":true}],"peak":"DEPEG","lost_sight":false,"by_edit":false,"sent_at":1797337862.301,"ring":{"at":1797337829.6,"level":"DRIFT","bps":-69.99999999999895},"drifts":[{"at":1797337829.6,"bps":-69.99999999999895,"rang":true}],"calm_at":1797336313.4,"no_route_at":0.0,"line_at":0.0}');
INSERT INTO "subscription" VALUES(-1002,'PYUSD',1,NULL,NULL,4,0,0,5,NULL,'{"level":"BLACK_SWAN","line":false,"blind":false,"alert_message_id":5,"incident_at":1797336622.1,"troubles":[{"kind":"spread","level":"BLACK_SWAN","rang":"BLACK_SWAN","bps":3000.0000000000005,"premium":false}],"peak":"BLACK_SWAN","lost_sight":false,"by_edit":false,"sent_at":1797337065.2,"ring":{"at":1797337065.2,"level":"BLACK_SWAN","bps":3000.0000000000005},"drifts":[],"calm_at":0.0,"no_route_at":0.0,"line_at":0.0}');
INSERT INTO "subscription" VALUES(-1002,'USDS',1,NULL,NULL,2,0,0,12,NULL,'{"level":"DEPEG","line":false,"blind":false,"alert_message_id":12,"incident_at":1797338033.3,"troubles":[{"kind":"spread","level":"DEPEG","rang":"DEPEG","bps":100.00000000000009,"premium":false}],"peak":"DEPEG","lost_sight":false,"by_edit":false,"sent_at":1797338033.3,"ring":{"at":1797338033.3,"level":"DEPEG","bps":100.00000000000009},"drifts":[],"calm_at":0.0,"no_route_at":0.0,"line_at":0.0}');
INSERT INTO "subscription" VALUES(-1002,'USDe',1,NULL,NULL,2,0,0,14,NULL,'{"level":"DEPEG","line":false,"blind":false,"alert_message_id":14,"incident_at":1797338430.2,"troubles":[{"kind":"spread","level":"DEPEG","rang":"DEPEG","bps":150.00000000000014,"premium":false}],"peak":"DEPEG","lost_sight":false,"by_edit":false,"sent_at":1797338465.001,"ring":{"at":1797338430.2,"level":"DRIFT","bps":150.00000000000014},"drifts":[{"at":1797338430.2,"bps":150.00000000000014,"rang":true}],"calm_at":0.0,"no_route_at":0.0,"line_at":0.0}');
INSERT INTO "subscription" VALUES(-1002,'USDG',1,NULL,NULL,3,0,0,9,NULL,'{"level":"CRITICAL","line":false,"blind":false,"alert_message_id":9,"incident_at":1797337627.0,"troubles":[{"kind":"halted","level":"CRITICAL","rang":"CRITICAL","bps":0.0,"premium":false}],"peak":"CRITICAL","lost_sight":false,"by_edit":false,"sent_at":1797337627.0,"ring":{"at":1797337627.0,"level":"CRITICAL","bps":null},"drifts":[],"calm_at":0.0,"no_route_at":0.0,"line_at":0.0}');
INSERT INTO "subscription" VALUES(-1002,'hyUSD',1,NULL,NULL,0,0,0,NULL,NULL,NULL);
INSERT INTO "subscription" VALUES(-1002,'jitoSOL',1,NULL,NULL,2,0,0,7,NULL,'{"level":"DEPEG","line":false,"blind":false,"alert_message_id":7,"incident_at":1797337239.5,"troubles":[{"kind":"spread","level":"DEPEG","rang":"DEPEG","bps":299.9999999361125,"premium":false}],"peak":"DEPEG","lost_sight":false,"by_edit":false,"sent_at":1797337272.201,"ring":{"at":1797337239.5,"level":"DRIFT","bps":299.9999999361125},"drifts":[{"at":1797337239.5,"bps":299.9999999361125,"rang":true}],"calm_at":0.0,"no_route_at":0.0,"line_at":0.0}');
INSERT INTO "subscription" VALUES(-1002,'mSOL',1,NULL,NULL,3,0,0,8,NULL,'{"level":"CRITICAL","line":false,"blind":false,"alert_message_id":8,"incident_at":1797337440.0,"troubles":[{"kind":"nav_drop","level":"CRITICAL","rang":"CRITICAL","bps":299.9999999629166,"premium":false}],"peak":"CRITICAL","lost_sight":false,"by_edit":false,"sent_at":1797337440.0,"ring":{"at":1797337440.0,"level":"CRITICAL","bps":299.9999999629166},"drifts":[],"calm_at":0.0,"no_route_at":0.0,"line_at":0.0}');
INSERT INTO "subscription" VALUES(11,'PYUSD',1,NULL,1.79735138911412978173e+09,4,0,0,11,4,'{"level":"BLACK_SWAN","line":false,"blind":false,"alert_message_id":11,"incident_at":1797336622.1,"troubles":[{"kind":"spread","level":"BLACK_SWAN","rang":"BLACK_SWAN","bps":3000.0000000000005,"premium":false}],"peak":"BLACK_SWAN","lost_sight":false,"by_edit":false,"sent_at":1797337065.2,"ring":{"at":1797337065.2,"level":"BLACK_SWAN","bps":3000.0000000000005},"drifts":[],"calm_at":0.0,"no_route_at":0.0,"line_at":0.0}');
INSERT INTO "subscription" VALUES(11,'jitoSOL',1,NULL,NULL,2,0,0,13,NULL,'{"level":"DEPEG","line":false,"blind":false,"alert_message_id":13,"incident_at":1797337239.5,"troubles":[{"kind":"spread","level":"DEPEG","rang":"DEPEG","bps":299.9999999361125,"premium":false}],"peak":"DEPEG","lost_sight":false,"by_edit":false,"sent_at":1797337272.201,"ring":{"at":1797337239.5,"level":"DRIFT","bps":299.9999999361125},"drifts":[{"at":1797337239.5,"bps":299.9999999361125,"rang":true}],"calm_at":0.0,"no_route_at":0.0,"line_at":0.0}');
INSERT INTO "subscription" VALUES(11,'mSOL',1,NULL,NULL,3,0,0,14,NULL,'{"level":"CRITICAL","line":false,"blind":false,"alert_message_id":14,"incident_at":1797337440.0,"troubles":[{"kind":"nav_drop","level":"CRITICAL","rang":"CRITICAL","bps":299.9999999629166,"premium":false}],"peak":"CRITICAL","lost_sight":false,"by_edit":false,"sent_at":1797337440.0,"ring":{"at":1797337440.0,"level":"CRITICAL","bps":299.9999999629166},"drifts":[],"calm_at":0.0,"no_route_at":0.0,"line_at":0.0}');
INSERT INTO "subscription" VALUES(11,'USDC',1,NULL,NULL,0,0,0,NULL,NULL,NULL);
INSERT INTO "subscription" VALUES(11,'USDT',1,NULL,NULL,2,0,0,17,NULL,'{"level":"DEPEG","line":false,"blind":false,"alert_message_id":17,"incident_at":1797337829.6,"troubles":[{"kind":"spread","level":"DEPEG","rang":"DEPEG","bps":0.0,"premium":true}],"peak":"DEPEG","lost_sight":false,"by_edit":false,"sent_at":1797337862.301,"ring":{"at":1797337829.6,"level":"DRIFT","bps":-69.99999999999895},"drifts":[{"at":1797337829.6,"bps":-69.99999999999895,"rang":true}],"calm_at":1797336313.4,"no_route_at":0.0,"line_at":0.0}');
INSERT INTO "subscription" VALUES(11,'USDS',1,NULL,NULL,2,0,0,18,NULL,'{"level":"DEPEG","line":false,"blind":false,"alert_message_id":18,"incident_at":1797338033.3,"troubles":[{"kind":"spread","level":"DEPEG","rang":"DEPEG","bps":100.00000000000009,"premium":false}],"peak":"DEPEG","lost_sight":false,"by_edit":false,"sent_at":1797338033.3,"ring":{"at":1797338033.3,"level":"DEPEG","bps":100.00000000000009},"drifts":[],"calm_at":0.0,"no_route_at":0.0,"line_at":0.0}');
INSERT INTO "subscription" VALUES(11,'USDe',1,NULL,NULL,2,0,0,22,NULL,'{"level":"DEPEG","line":false,"blind":false,"alert_message_id":22,"incident_at":1797338430.2,"troubles":[{"kind":"spread","level":"DEPEG","rang":"DEPEG","bps":150.00000000000014,"premium":false}],"peak":"DEPEG","lost_sight":false,"by_edit":false,"sent_at":1797338465.001,"ring":{"at":1797338430.2,"level":"DRIFT","bps":150.00000000000014},"drifts":[{"at":1797338430.2,"bps":150.00000000000014,"rang":true}],"calm_at":0.0,"no_route_at":0.0,"line_at":0.0}');
INSERT INTO "subscription" VALUES(11,'USDG',1,NULL,NULL,3,0,0,15,NULL,'{"level":"CRITICAL","line":false,"blind":false,"alert_message_id":15,"incident_at":1797337627.0,"troubles":[{"kind":"halted","level":"CRITICAL","rang":"CRITICAL","bps":0.0,"premium":false}],"peak":"CRITICAL","lost_sight":false,"by_edit":false,"sent_at":1797337627.0,"ring":{"at":1797337627.0,"level":"CRITICAL","bps":null},"drifts":[],"calm_at":0.0,"no_route_at":0.0,"line_at":0.0}');
INSERT INTO "subscription" VALUES(11,'hyUSD',1,NULL,NULL,0,0,0,NULL,NULL,NULL);
INSERT INTO "subscription" VALUES(12,'USDT',1,NULL,NULL,2,0,0,15,NULL,'{"level":"DEPEG","line":false,"blind":false,"alert_message_id":15,"incident_at":1797337829.6,"troubles":[{"kind":"spread","level":"DEPEG","rang":"PEGGED","bps":0.0,"premium":true}],"peak":"DEPEG","lost_sight":false,"by_edit":false,"sent_at":1797337862.301,"ring":null,"drifts":[{"at":1797337829.6,"bps":-69.99999999999895,"rang":false}],"calm_at":1797336313.4,"no_route_at":0.0,"line_at":0.0}');
INSERT INTO "subscription" VALUES(12,'PYUSD',1,NULL,NULL,4,0,0,11,NULL,'{"level":"BLACK_SWAN","line":false,"blind":false,"alert_message_id":11,"incident_at":1797336622.1,"troubles":[{"kind":"spread","level":"BLACK_SWAN","rang":"BLACK_SWAN","bps":3000.0000000000005,"premium":false}],"peak":"BLACK_SWAN","lost_sight":false,"by_edit":false,"sent_at":1797337065.2,"ring":{"at":1797337065.2,"level":"BLACK_SWAN","bps":3000.0000000000005},"drifts":[],"calm_at":0.0,"no_route_at":0.0,"line_at":0.0}');
INSERT INTO "subscription" VALUES(12,'jitoSOL',1,20,NULL,2,1,0,13,NULL,'{"level":"DEPEG","line":true,"blind":false,"alert_message_id":13,"incident_at":1797337239.5,"troubles":[{"kind":"spread","level":"DEPEG","rang":"PEGGED","bps":299.9999999361125,"premium":false}],"peak":"DEPEG","lost_sight":false,"by_edit":false,"sent_at":1797337272.201,"ring":null,"drifts":[{"at":1797337239.5,"bps":299.9999999361125,"rang":false}],"calm_at":0.0,"no_route_at":0.0,"line_at":0.0}');
INSERT INTO "subscription" VALUES(13,'USDS',1,NULL,NULL,2,0,0,3,NULL,'{"level":"DEPEG","line":false,"blind":false,"alert_message_id":3,"incident_at":1797338033.3,"troubles":[{"kind":"spread","level":"DEPEG","rang":"DEPEG","bps":100.00000000000009,"premium":false}],"peak":"DEPEG","lost_sight":false,"by_edit":false,"sent_at":1797338033.3,"ring":{"at":1797338033.3,"level":"DEPEG","bps":100.00000000000009},"drifts":[],"calm_at":0.0,"no_route_at":0.0,"line_at":0.0}');
INSERT INTO "subscription" VALUES(13,'USDe',1,NULL,NULL,0,0,0,NULL,NULL,NULL);
INSERT INTO "subscription" VALUES(-1001,'PYUSD',2,NULL,NULL,4,0,0,7,NULL,'{"level":"BLACK_SWAN","line":false,"blind":false,"alert_message_id":7,"incident_at":1797336622.1,"troubles":[{"kind":"spread","level":"BLACK_SWAN","rang":"BLACK_SWAN","bps":3000.0000000000005,"premium":false}],"peak":"BLACK_SWAN","lost_sight":false,"by_edit":false,"sent_at":1797337065.2,"ring":{"at":1797337065.2,"level":"BLACK_SWAN","bps":3000.0000000000005},"drifts":[],"calm_at":0.0,"no_route_at":0.0,"line_at":0.0}');
INSERT INTO "subscription" VALUES(-1001,'USDS',2,NULL,NULL,2,0,0,8,NULL,'{"level":"DEPEG","line":false,"blind":false,"alert_message_id":8,"incident_at":1797338033.3,"troubles":[{"kind":"spread","level":"DEPEG","rang":"DEPEG","bps":100.00000000000009,"premium":false}],"peak":"DEPEG","lost_sight":false,"by_edit":false,"sent_at":1797338033.3,"ring":{"at":1797338033.3,"level":"DEPEG","bps":100.00000000000009},"drifts":[],"calm_at":0.0,"no_route_at":0.0,"line_at":0.0}');
CREATE TABLE wallet (
	chat_id BIGINT NOT NULL, 
	address VARCHAR NOT NULL, 
	holdings JSON NOT NULL, 
	followed BOOLEAN NOT NULL, 
	checked_at DOUBLE NOT NULL, contents JSON, 
	CONSTRAINT pk_wallet PRIMARY KEY (chat_id, address), 
	CONSTRAINT fk_wallet_chat_id FOREIGN KEY(chat_id) REFERENCES chat (id) ON DELETE CASCADE
);
INSERT INTO "wallet" VALUES(11,'D91EFUi7fpLAiiZFunqaa1yaf9vpXbFWeejbAGDDX7DF','{"PYUSD":12000.0,"jitoSOL":540.0,"mSOL":100.0}',1,1797337920.0,'{"read_at":1797337920.0,"positions":[{"address":"aU9LHu6dkgqjxgeFS52sgwvJvrrzn9c3FNaKwTjviSA","market":"7u3HeHxYDLhnCoErrtycNokbQYbWGzLs6JSDqGAv5PfF","elevation_group":2,"deposits":[{"reserve":"J662WXYt7VsSsVcQaBPmhZ7RzQhL3o5tUZSjxenKYjJf","mint":"J1toso1uCk3RLmjorhTtrVwY9HJ7X8V9yYac6Y7kGCPn","name":"jitoSOL","tokens":540.0}],"debts":[{"reserve":"AesAk4wpMADSt9UCCXWFsyQ45AVP2zpBFSnfC8mMsXJr","mint":"So11111111111111111111111111111111111111112","name":"SOL","tokens":537.08}]}]}');
CREATE INDEX ix_chat_digest_due_at ON chat (digest_due_at);
CREATE INDEX ix_event_asset_at ON event (asset, at);
CREATE INDEX ix_outbox_chat_id ON outbox (chat_id);
CREATE INDEX ix_outbox_waiting ON outbox (priority, id) WHERE failed IS NULL AND chat_id IS NOT NULL;
CREATE INDEX ix_outbox_webhook ON outbox (webhook, id) WHERE webhook IS NOT NULL;
CREATE INDEX ix_subscription_asset ON subscription (asset);
CREATE INDEX ix_subscription_muted_until ON subscription (muted_until);
CREATE INDEX ix_live_line_followed ON live_line (followed, asset, shown);
DELETE FROM "sqlite_sequence";
INSERT INTO "sqlite_sequence" VALUES('event',16);
INSERT INTO "sqlite_sequence" VALUES('outbox',49);
COMMIT;
