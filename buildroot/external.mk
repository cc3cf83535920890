include $(BR2_EXTERNAL_SPOTR_PATH)/package/spotrd/spotrd.mk
